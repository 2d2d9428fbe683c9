# @package _global_
# AGGCN's baseline: a perceptron on the spectra
defaults:
  - override /signal: aggcn
  - override /features: psd
  - override /training: aggcn_annealed
  - _self_

model:
  scaler: relative  # AGGCN's input
