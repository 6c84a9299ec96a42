# @package _global_
# Plesinger 2019: the clustered standard deviation of RR. See docs/papers.md.
defaults:
  - override /data: challenge

study:
  clustered_sd:
    kind: clustered_sd
    databases: [afdb, mitdb]  # mitdb has the other arrhythmias that the paper's private data had
    detectors: [envelope, envelope_causal, hamilton]  # for the configured data; the first two follow Plesinger 2017
    a: [0.05, 0.25, 0.5, 1.0, 2.0, 6.0]
    b_s: [0.01, 0.02, 0.04, 0.06, 0.1, 0.2]
    length_step_s: 1
    folds: 5
