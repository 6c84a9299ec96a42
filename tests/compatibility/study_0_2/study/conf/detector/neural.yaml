name: neural
train: false  # true trains it on mitdb, ludb and nstdb, with the settings below; false takes the shipped weights
steps: 8000  # batches, for the final weights and for each of three fold models
seed: 0
recipe:
  mitdb_crops: 13  # crops of 10 s in a batch, from each source
  ludb_crops: 6
  composed_crops: 13
  muon_rate: 0.02  # for the kernels
  adam_rate: 0.006  # for the other weights
  weight_decay: 0.03
