# EEG_GLT on a laptop: one cycle of the learning rate over 10 epochs, and the quick ticket search
defaults: [eeg_glt, _self_]
optimizer:
  lr: 0.02
schedule: cosine
warmup: 0.15
batch_size: 64
monitor: last
ticket_search: quick
