# @package _global_
# AGGCN's baseline: two graph layers on amplitude envelope correlation
defaults:
  - override /signal: aggcn
  - override /features: psd
  - override /graph: aec
  - override /encoder: basic
  - override /readout: max
  - override /training: aggcn_annealed
  - _self_

model:
  scaler: relative  # AGGCN's input
