# @package _global_
defaults: [bagged_trees, xgboost, _self_]

ensemble:
  networks: ${oc.dict.keys:network}
  classifiers: ${oc.dict.keys:classifier}
