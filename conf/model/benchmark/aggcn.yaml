# @package _global_
# AGGCN on the windows of two_paths, which suit any cap
defaults:
  - /model/aggcn@_global_
  - override /signal: best_${paradigm}
  - _self_

features:
  band: [2, 45]  # an evoked trial is too short for 1 Hz
