# @package _global_
# The smallest run that passes through every stage, for tests.
defaults:
  - override /data: simulated
  - override /network: [envelope, resnet, beats]

data: {recordings: 48}
folds: {count: 2}
parallel: {jobs: 1}
ensemble: {min_gain: 0.0}
network:
  envelope: {epochs: 2, batch_size: 12, channels: [4, 4]}
  resnet: {epochs: 2, batch_size: 12, channels: [8, 8, 16]}
  beats: {epochs: 2, batch_size: 12, channels: [8, 8]}
classifier:
  nn: {epochs: 10, batch_size: 12, neurons: 4}
  bagged_trees: {trees: 10, min_leaf: 2}
  xgboost: {rounds: 10, learning_rate: 0.4, min_child_weight: 0.5}
