# @package _global_
network:
  envelope: {epochs: 2, batch_size: 12}
  resnet: {epochs: 2, batch_size: 12, channels: [8, 8, 16]}
classifier:
  nn: {epochs: 10, batch_size: 12, neurons: 4}
  bagged_trees: {trees: 10, min_leaf: 2}
