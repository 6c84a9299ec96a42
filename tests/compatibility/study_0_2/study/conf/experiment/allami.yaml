# @package _global_
# Allami 2017: SDRR and P templates over five beats; AF, non-AF or unknown. See docs/papers.md.
defaults:
  - override /data: challenge

study:
  allami:
    kind: allami
    detector: pan_tompkins
    readings:  # the paper does not say where a P wave is cut out
      detected: {start_ms: -280, stop_ms: -60, width_ms: 120, detect: true}
      sliding: {start_ms: -280, stop_ms: -60, width_ms: 120}
      fixed: {start_ms: -240, stop_ms: -60, width_ms: 180}
    folds: 5
    mitdb: true  # false scores the configured data alone
