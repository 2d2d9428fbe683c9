# @package _global_
# AGGCN's baseline: a CNN on tiled scalograms
defaults:
  - override /signal: aggcn
  - override /features: scalogram
  - override /readout: paper/wavelet_cnn
  - override /training: aggcn_annealed
