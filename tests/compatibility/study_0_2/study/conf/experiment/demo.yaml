# @package _global_
# Every stage on a simulated cohort, in a couple of minutes. It shows the plumbing, not accuracy.
defaults:
  - override /data: simulated

folds: {count: 3}
network:
  envelope: {epochs: 10, batch_size: 32}
  resnet: {epochs: 10, batch_size: 16}
classifier:
  nn: {batch_size: 32}
  xgboost: {rounds: 80, learning_rate: 0.15}
