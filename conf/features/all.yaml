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
shape_seed: 0
