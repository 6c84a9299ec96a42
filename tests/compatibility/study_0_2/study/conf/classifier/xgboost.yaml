# @package _global_
classifier:
  xgboost:
    kind: xgboost
    families: ${features.families}
    network: none
    after: none
    ignore_classes: []
    rounds: 10
    learning_rate: 0.4
    max_depth: 5
    min_child_weight: 0.5
    subsample: 0.8
    colsample_bytree: 0.2
    gamma: 0.0
    reg_lambda: 3.0
    grid: {}

ensemble:
  networks: []
  classifiers: [xgboost]
