resnet:
  kind: resnet
  input: waveform
  channels: [16, 16, 32, 32, 48, 48, 48]
  epochs: 18
  batch_size: 32
  learning_rate: 0.004
  muon_rate: 0.02  # for the inner convolutions; with 0, AdamW trains them too
  weight_decay: 0.05
  dropout: 0.05
  label_smoothing: 0.03
  doubt: 0.0  # a label to which the network gives this probability counts half in training; 0 is off
  averaging: 0.0  # end with the mean weights of about this last share of the steps; 0 is off
  ignore_classes: []
  start_from: scratch  # or shipped, or a bundle's folder
  other_share: 0.25  # of the cuts and the other sources, drawn anew for each epoch
  watch: ${oc.select:'starts.${.start_from}','${.start_from}/manifest.json'}
