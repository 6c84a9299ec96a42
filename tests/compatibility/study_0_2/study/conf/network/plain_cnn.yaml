# The example in plugins/networks/plain_cnn.py. To add it to the ensemble, list it in default.yaml.
plain_cnn:
  kind: plain_cnn
  input: waveform
  channels: [16, 32, 32, 32]
  epochs: 20
  batch_size: 32
  learning_rate: 0.004
  weight_decay: 0.05
  dropout: 0.1
  label_smoothing: 0.03
  ignore_classes: []
  start_from: scratch
  watch: ${oc.select:'starts.${.start_from}','${.start_from}/manifest.json'}
