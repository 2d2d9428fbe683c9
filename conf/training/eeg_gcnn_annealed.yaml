# EEG-GCNN on a laptop: one cycle of the learning rate over 600 balanced batches
defaults: [eeg_gcnn, _self_]
optimizer:
  lr: 0.05
schedule: cosine
warmup: 0.15
lr_decay: 1.0
batch_size: 64
max_epochs: null
max_steps: 600
monitor: last
label_smoothing: 0.1
clip_norm: 1.0
