# @package _global_
# AGGCN's baseline: a CNN on the picture of channels by frequencies
defaults:
  - override /signal: aggcn
  - override /features: psd
  - override /readout: image
  - override /training: aggcn_annealed
  - _self_

model:
  scaler: relative  # AGGCN's input
