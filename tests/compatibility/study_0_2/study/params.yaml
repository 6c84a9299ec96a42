seed: 0
folds:
  count: 2
  seed: 2
  leave_out:
  - - chapman
    - mitdb
  - - ptbxl
    - aftdb
    - afpdb
signal:
  bridge_s: 0.1
  dropout_s: 0.25
  flat_s: 2.0
  wide_low_hz: 0.5
  wide_high_hz: 40.0
  fir_low_hz: 3.0
  fir_high_hz: 45.0
templates:
  band: wide
  join_correlation: 0.9
  merge_correlation: 0.95
  accept_correlation: 0.9
starts:
  scratch: conf/network/none.yaml
  shipped: conf/network/none.yaml
network:
  envelope:
    kind: envelope
    input: envelopograms
    channels:
    - 8
    - 16
    epochs: 2
    batch_size: 12
    learning_rate: 0.004
    muon_rate: 0.0
    weight_decay: 0.05
    dropout: 0.1
    label_smoothing: 0.03
    ignore_classes: []
    start_from: scratch
    other_share: 0.2
    watch: conf/network/none.yaml
  resnet:
    kind: resnet
    input: waveform
    channels:
    - 8
    - 8
    - 16
    epochs: 2
    batch_size: 12
    learning_rate: 0.004
    muon_rate: 0.02
    weight_decay: 0.05
    dropout: 0.05
    label_smoothing: 0.03
    ignore_classes: []
    start_from: scratch
    other_share: 0.25
    watch: conf/network/none.yaml
classifier:
  nn:
    kind: nn
    families:
    - waveform
    - wavelet
    - templates
    - averaged
    - intervals
    - rr
    - dynamics
    - windows
    - ectopy
    - shapes
    - clustered_sd
    - firoozabadi
    - allami
    - fwaves
    - quality
    - detector
    - atrial
    network: envelope
    after: none
    ignore_classes: []
    neurons: 4
    epochs: 10
    batch_size: 12
    learning_rate: 0.004
    weight_decay: 2.0
    dropout: 0.3
  bagged_trees:
    kind: bagged_trees
    families:
    - waveform
    - wavelet
    - templates
    - averaged
    - intervals
    - rr
    - dynamics
    - windows
    - ectopy
    - shapes
    - clustered_sd
    - firoozabadi
    - allami
    - fwaves
    - quality
    - detector
    - atrial
    network: envelope
    after: nn
    ignore_classes: []
    trees: 10
    best_features: 120
    min_leaf: 2
  xgboost:
    kind: xgboost
    families:
    - waveform
    - wavelet
    - templates
    - averaged
    - intervals
    - rr
    - dynamics
    - windows
    - ectopy
    - shapes
    - clustered_sd
    - firoozabadi
    - allami
    - fwaves
    - quality
    - detector
    - atrial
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
  networks:
  - envelope
  - resnet
  classifiers:
  - nn
  - bagged_trees
  - xgboost
  penalty: 500.0
  min_gain: 0.0
rules:
  min_beats: 4
  max_groups_per_s: 0.0
  min_coverage: 0.0
  normal_rule_network: none
  use_findings: true
study: {}
tracking:
  experiment: afscreen
  run_name: ''
data:
  credit: ''
  watch:
  - conf/data/base.yaml
  - conf/data/simulated.yaml
  cuts_s: []
  cut_share: 1.0
  not_af_share: 1.0
  sources: {}
  kind: simulated
  name: Simulated cohort
  recordings: 48
  seed: 0
detector:
  name: neural
  train: false
  steps: 8000
  seed: 0
  recipe:
    mitdb_crops: 13
    ludb_crops: 6
    composed_crops: 13
    muon_rate: 0.02
    adam_rate: 0.006
    weight_decay: 0.03
features:
  families:
  - waveform
  - wavelet
  - templates
  - averaged
  - intervals
  - rr
  - dynamics
  - windows
  - ectopy
  - shapes
  - clustered_sd
  - firoozabadi
  - allami
  - fwaves
  - quality
  - detector
  - atrial
  shape_seed: 0
  omit:
  - waveform_fir_*
  - waveform_wide_*
  - wavelet_*
  - template_p_energy_*
  - template_whole_correlation_*
  - template_p_correlation_*
  - beat_second_correlation
  - rr_typical_cv
  - rr_typical_*_ratio
  - rr_typical_rmssd_s
  - rr_typical_pnn*
  - rr_typical_sd[12]*
  - rr_second_*
  - dynamics_*f_share
  - dynamics_lf_to_hf
  - dynamics_*_approximate_entropy
  - dynamics_*_hjorth_*
  - dynamics_accepted_*
  - dynamics_all_higuchi
  - dynamics_nearest_pattern
  - shape_*
  - atrial_p_*
  - atrial_pr_*
  - ventricular_nn_*
  - ventricular_change_*
  - ventricular_second_change_*
  - allami_*
  - fwave_before_*
  - fwave_after_*
  - quality_power_*
  - quality_?f_*
  - quality_clean_*
  - atrial_whole_*
  - atrial_rest_*
  - qrs_*
  - template_[qrst]_height_mean
  - template_[qs]_time_median_ms
  - template_p_time_sd_ms
  - template_rt_mean_ms
  - template_rt_sd_ms
  - averaged_raw_j_to_qrs
  - rr_*_sd1_s
  - rr_typical_mean_s
  - rr_typical_max_s
  - rr_typical_p90_s
  - rr_accepted_median_s
  - window_rate_median_bpm
  - rr_all_velocity_min
  - rr_all_velocity_max
  - csd_all_noise_s
  - detector_sure_rr_median_s
findings:
  hospitals:
    chapman:
      credit: Zheng and others; CC BY 4.0.
      watch:
      - conf/data/base.yaml
      - conf/data/chapman.yaml
      cuts_s: []
      cut_share: 1.0
      not_af_share: 0.7
      sources: {}
      kind: chapman
      name: Chapman-Shaoxing
      leads:
      - I
      - II
      - V1
      - V5
      set_aside_multiple: 3
      folders:
        '01/010':
        - 1
        - 104
        '01/011':
        - 106
        - 206
        '01/012':
        - 208
        - 310
        '01/013':
        - 311
        - 410
        '01/014':
        - 412
        - 517
        '01/015':
        - 518
        - 625
        '01/016':
        - 626
        - 734
        '01/017':
        - 736
        - 838
        '01/018':
        - 839
        - 947
        '01/019':
        - 949
        - 1051
        '02/020':
        - 1054
        - 1156
        '02/021':
        - 1157
        - 1253
      absent:
      - 28
      - 35
      - 98
      - 136
      - 149
      - 214
      - 275
      - 416
      - 418
      - 419
      - 443
      - 460
      - 505
      - 539
      - 542
      - 551
      - 584
      - 593
      - 604
      - 622
      - 632
      - 650
      - 658
      - 676
      - 710
      - 715
      - 730
      - 733
      - 802
      - 826
      - 836
      - 862
      - 869
      - 874
      - 889
      - 892
      - 908
      - 920
      - 923
      - 991
      - 1015
      - 1027
      - 1105
      - 1109
      - 1123
      - 1178
      - 1193
      - 1225
    ptbxl:
      credit: Wagner and others; CC BY 4.0.
      watch:
      - conf/data/base.yaml
      - conf/data/ptbxl.yaml
      cuts_s: []
      cut_share: 1.0
      not_af_share: 0.45
      sources: {}
      kind: ptbxl
      name: PTB-XL 1.0.3
      leads:
      - I
      - II
      - V1
      - V5
      set_aside_from: 2000
  train: false
  seed: 0
  beat_type_steps: 1600
  delineator_steps: 500
parallel:
  backend: local
  jobs: 1
  address: ''
