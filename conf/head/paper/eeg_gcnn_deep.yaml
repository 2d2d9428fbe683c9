# @package model.head
# Deep EEG-GCNN's head
_target_: eeggraph.models.heads.Mlp
widths: [30, 20]
activation: leaky_relu
batch_norm: false
dropout: [0.2, 0.0]  # after each hidden layer
