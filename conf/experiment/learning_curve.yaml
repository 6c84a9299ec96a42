# @package _global_
# XGBoost's score against the amount of training data. See docs/experiments.md.
defaults:
  - override /data: challenge
  - override /classifier: xgboost

classifier:
  xgboost: {rounds: 100, learning_rate: 0.15}  # a third of the time

study:
  learning_curve:
    kind: learning_curve
    shares: [0.0625, 0.125, 0.25, 0.5, 1.0]
    folds: 5
    classifier: ${classifier.xgboost}
