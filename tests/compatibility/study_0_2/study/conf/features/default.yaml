# The families of all.yaml, less the features that repeat another or cost more time than they are worth.
# `features=all` trains on everything. See docs/features.md.
defaults: [all, _self_]

omit:
  # Costly, and of little importance to the classifiers.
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
  # Costly, and made to describe flutter and single waves. Their worth to the classifiers has not been measured.
  - atrial_whole_*
  - atrial_rest_*
  - qrs_*
  # Near twins of a feature that stays.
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
