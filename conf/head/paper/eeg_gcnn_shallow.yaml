# @package model.head
# Shallow EEG-GCNN's head
_target_: eeggraph.models.heads.Mlp
widths: [10]
activation: leaky_relu
batch_norm: false
dropout: 0.0
input_dropout: 0.2  # on the pooled vector
