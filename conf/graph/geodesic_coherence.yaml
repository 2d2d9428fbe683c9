# Mean of geodesic distance and each window's coherence (EEG-GCNN)
defaults:
  - base/sparsifiers@_here_
  - geodesic@parts.geodesic
  - coherence@parts.coherence
  - _self_

_target_: eeggraph.graphs.building.Mixture
weights:
  geodesic: 0.5  # the weight of distance
  coherence: 0.5  # the weight of coherence
parts:
  geodesic:
    scaled: true  # to [0, 1], as in the authors' code; false gives radians
  coherence:
    squared: false  # false for the magnitude
