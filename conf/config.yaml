# The source of params.yaml. `afscreen train` and `dvc exp run` compose it; `make params` does no more than that.
defaults:
  - _self_
  - data: mixture
  - detector: neural
  - features: default
  - findings: default
  - rhythm: default
  - network: default
  - classifier: ensemble
  - parallel: local
  - experiment: null

seed: 0

folds:
  count: 5
  seed: 2
  # Each list costs one more model, which is trained without these sources and then scored on them.
  leave_out: [[chapman, mitdb], [ptbxl, aftdb, afpdb]]

signal:
  bridge_s: 0.1  # a longer run of missing samples is a gap
  dropout_s: 0.25  # so is a longer run of one value, unless it is a coarse converter's baseline; 0 is off
  flat_s: 2.0  # with dropout_s off, or at either end, a longer run of one value is always a gap
  wide_low_hz: 0.5
  wide_high_hz: 40.0
  fir_low_hz: 3.0
  fir_high_hz: 45.0

templates:
  band: wide  # or fir
  join_correlation: 0.9
  merge_correlation: 0.95
  accept_correlation: 0.9

# DVC watches a starting bundle's manifest. These two starts have none of their own, so name a file that never changes.
starts:
  scratch: conf/network/none.yaml
  shipped: conf/network/none.yaml

network: {}
classifier: {}

ensemble:
  networks: ${oc.dict.keys:network}
  classifiers: ${oc.dict.keys:classifier}
  penalty: 500.0
  min_gain: 0.01  # a member votes if it lowers the loss by this share; with 0, all do

rules:
  min_beats: 4
  max_groups_per_s: 0.0  # 0 is off
  min_coverage: 0.0
  normal_rule_network: none
  use_findings: true  # signs such as a pause rule classes out; docs/findings.md has the table
  max_dropout_s: 120.0  # AF goes on across an unreadable stretch of up to this
  sure_af: 0.85  # the confidence that AF needs if it is too short for an episode

validation:
  events: true  # with data=mixture, also score rhythms and findings; that takes five minutes and four more databases

study: {}

tracking:
  experiment: afscreen
  run_name: ""  # empty: named for what it changed
