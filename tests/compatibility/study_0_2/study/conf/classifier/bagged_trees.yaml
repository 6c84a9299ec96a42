# @package _global_
defaults: [nn, _self_]

classifier:
  bagged_trees:
    kind: bagged_trees
    families: ${features.families}
    network: ${oc.select:network.envelope.kind,none}
    after: nn
    ignore_classes: []
    trees: 80
    best_features: 120
    min_leaf: 5

ensemble:
  classifiers: [bagged_trees]
