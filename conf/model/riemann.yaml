# @package _global_
# The field's standard baseline: covariances, tangent space and logistic regression; `paradigm` picks its form
defaults:
  - override /signal: recipe/riemann_${paradigm}
  - override /clean_windows: riemann
  - override /features: rms  # the model does not read them; they tell a saved model of unusual recordings
  - override /graph: full
  - override /edges: recipe/riemann_${paradigm}
  - override /readout: recipe/none
  - override /head: logistic
