# @package model.head
# EEG-GCNN's perceptron
_target_: eeggraph.models.heads.Mlp
widths: [64, 32]
activation: leaky_relu
batch_norm: [true, false]  # after each hidden layer
dropout: [0.4, 0.5]
