# @package _global_
# Plesinger 2017: envelopograms, rules, a CNN, and a neural network into bagged trees. See docs/papers.md.
defaults:
  - override /data: challenge
  - override /detector: envelope_causal
  - override /features: all
  - override /network: envelope
  - override /classifier: bagged_trees

features:
  families: [rr, windows, ectopy, averaged, shapes, waveform, quality]  # the last two are for the rules alone

seed: 0
folds: {count: 5, seed: 2}
signal: {dropout_s: 0.0}

rules:
  min_beats: 4
  max_groups_per_s: 1.0
  min_coverage: 0.4
  min_coverage_if_odd: 0.6
  normal_rule_network: envelope
  use_findings: false

# Every setting of a learner is given here, so that tuning the default model does not move the paper's figures.
network:
  envelope:
    channels: [24, 48]
    epochs: 16
    batch_size: 32
    learning_rate: 0.004
    muon_rate: 0.02
    weight_decay: 0.05
    dropout: 0.1
    label_smoothing: 0.03
    doubt: 0.0
    averaging: 0.0
    ignore_classes: [noisy]
    other_share: 1.0

# The five rows of the paper's Table 2. Only the rules say Noisy.
classifier:
  nn: &nn
    families: &qrs [rr, windows, ectopy, averaged, shapes]
    kind: nn
    network: envelope
    after: none
    ignore_classes: [noisy]
    neurons: 25
    epochs: 20
    batch_size: 128
    learning_rate: 0.004
    weight_decay: 2.0
    dropout: 0.3
  bagged_trees: &trees
    families: *qrs
    kind: bagged_trees
    network: envelope
    after: nn
    ignore_classes: [noisy]
    trees: 80
    best_features: 120
    min_leaf: 5
  nn_cnn_only: {<<: *nn, families: [], dropout: 0.0}  # too few inputs to hide any
  nn_qrs_only: {<<: *nn, network: none}
  trees_only: {<<: *trees, after: none}
