# afscreen train --search classifiers
# A learner's settings are drawn only in the trials that have that learner.
trials: 30
random_trials: 10
seed: 0
maximise: score
space:
  classifier: choice(xgboost, nn, bagged_trees)
  classifier.xgboost.max_depth: int(interval(3, 8))
  classifier.xgboost.learning_rate: tag(log, interval(0.02, 0.2))
  classifier.xgboost.colsample_bytree: interval(0.1, 0.6)
  classifier.xgboost.min_child_weight: tag(log, interval(0.5, 10))
  classifier.nn.neurons: tag(log, int(interval(10, 100)))
  classifier.nn.dropout: interval(0.1, 0.6)
  classifier.bagged_trees.best_features: int(interval(40, 200))
  classifier.bagged_trees.min_leaf: int(interval(2, 12))
