# @package _global_
# Firoozabadi 2018: beat clusters, P waves and bagged trees; AF against non-AF. See docs/papers.md.
defaults:
  - override /data: challenge

study:
  firoozabadi:
    kind: firoozabadi
    detector: hamilton  # the paper's own is not published
    merge_correlation: 0.9
    trees: 50
    folds: 5  # each is a 20% test split
    mitdb: true  # false scores the configured data alone
