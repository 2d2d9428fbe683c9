# @package _global_
# AGGCN's baseline: a spatio-temporal network on wavelet coherence
defaults:
  - override /signal: aggcn
  - override /features: raw
  - override /graph: wavelet_coherence
  - override /encoder: paper/stgcn
  - override /training: aggcn_annealed
  - _self_

model:
  scaler: channel
