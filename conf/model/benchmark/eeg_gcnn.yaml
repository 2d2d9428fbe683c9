# @package _global_
# Shallow EEG-GCNN on the windows of two_paths
defaults:
  - /model/eeg_gcnn_shallow@_global_
  - override /signal: best_${paradigm}
  - _self_

training:
  tune_threshold: false  # a cohort may have more than two classes

# An evoked trial is too short for 1 Hz.
features:
  bands: [[2, 4], [4, 7.5], [7.5, 13], [13, 16], [16, 30], [30, 40]]
graph:
  parts:
    coherence:
      bands: [2, 40]
