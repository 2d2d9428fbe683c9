# @package _global_
# Tuned. Another seed or split would test on data that the search saw.
defaults:
- override /model: logistic
- override /dataset: synthetic
- override /logger: csv
- override /training: standard
- override /split: subject
- override /head: logistic
- override /readout: flatten
- override /encoder: none
- override /edges: none
- override /graph: identity
- override /paradigm: rest
- override /signal: plain
- override /embed: recipe/rest
- override /features: recipe/logistic_rest
- _self_
cache_dir: cache
model:
  head:
    C: 0.831130369212817
signal:
  channels:
  - F3
  - F4
  - C3
  - C4
  - P7
  - P3
  window: 2
split:
  folds: 3
  holdout: 0.3
dataset:
  cohort: 10
  seconds: 4
  spectral_effect: 8
