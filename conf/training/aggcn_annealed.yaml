# AGGCN on a laptop: one cycle of the learning rate over 200 balanced batches, on all who are not tested
defaults: [aggcn, _self_]
optimizer:
  lr: 0.05
schedule: cosine
warmup: 0.15
lr_decay: 1.0
batch_size: 64
max_epochs: null
max_steps: 200
patience: null
monitor: last
train_on_validation: true
label_smoothing: 0.1
clip_norm: 1.0
noise_sd: 0.3
noise_probability: 1.0
balance: true
