# @package _global_
# Goodfellow 2017: three families of features into XGBoost, on the older labels. See docs/papers.md.
defaults:
  - override /data: challenge
  - override /detector: hamilton
  - override /features: all
  - override /network: none
  - override /classifier: xgboost

data: {labels: in_zip}
seed: 0
folds: {count: 4, seed: 2}  # each is a 25% test split
templates: {band: fir}
signal: {dropout_s: 0.0}
rules: {min_beats: 0, use_findings: false}  # the paper learns Noisy like any other class

features:
  families: [waveform, wavelet, templates, rr, dynamics, quality]  # quality is for the rules alone

# Every setting of the learner is given here, so that tuning the default model does not move the paper's figures.
classifier:
  xgboost:
    families: [waveform, wavelet, templates, rr, dynamics]
    rounds: 120
    learning_rate: 0.1
    max_depth: 5
    min_child_weight: 2.0
    subsample: 0.8
    colsample_bytree: 0.2
    gamma: 0.0
    reg_lambda: 3.0
    grid:
      max_depth: [4, 6]
      min_child_weight: [1.0, 5.0]
      colsample_bytree: [0.1, 0.25]
