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
  families: [waveform, wavelet, templates, picks, rri, rr, quality]  # the last two are for the rules alone
  omit: [waveform_wide_*, waveform_fir_iqr, template_accepted_share, template_*_correlation_*]  # not in the paper

# Every setting of the learner is given here, so that tuning the default model does not move the paper's figures.
classifier:
  xgboost:
    families: [waveform, wavelet, templates, picks, rri]
    rounds: 300
    learning_rate: 0.05
    max_depth: 6
    min_child_weight: 1.0
    subsample: 0.7
    colsample_bytree: 0.2
    gamma: 0.0
    reg_lambda: 3.0
    grid:  # list more values to search inside each training set, as the paper does; four points take 7 CPU minutes
      max_depth: ["${classifier.xgboost.max_depth}"]
      min_child_weight: ["${classifier.xgboost.min_child_weight}"]
      colsample_bytree: ["${classifier.xgboost.colsample_bytree}"]
