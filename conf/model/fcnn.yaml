# @package _global_
# EEG-GCNN's baseline: a perceptron on the band powers
defaults:
  - override /signal: eeg_gcnn
  - override /features: band_power
  - override /head: paper/fcnn
  - override /training: eeg_gcnn_annealed
  - _self_

model:
  scaler: l2
