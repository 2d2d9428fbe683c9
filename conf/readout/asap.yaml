# @package model.readout
# ASAP pooling to a few clusters, as in AGGCN
_target_: eeggraph.models.asap.Asap
clusters: 3  # how many of the best-scoring neighbourhoods are kept
dropout: 0.0  # the share of the attention weights that is dropped in training
negative_slope: 0.2  # of the LeakyReLU on the attention scores
scores: nodes  # what ranks the neighbourhoods: the nodes' embeddings (Eq. 8), or the pooled clusters', as in PyG
