defaults:
  - /data@sources.challenge: challenge
  - /data@sources.chapman: chapman
  - /data@sources.ptbxl: ptbxl
  - /data@sources.aftdb: aftdb
  - /data@sources.afpdb: afpdb
  - _self_

tune: false  # true goes on from the shipped weights, on a study's annotations; with train, on the sources too
tuning_steps: 300
train: false  # true trains it on the sources above, mitdb, svdb, vfdb, cinc2015, afdb and nstdb; false takes the shipped weights
steps: 12000  # batches, for the final weights and for each of four fold models
seed: 0
composed_strips: 16000
muon_rate: 0.02  # for the kernels
adam_rate: 0.006  # for the other weights
weight_decay: 0.03
shares:  # of the crops in a batch, relative to each other
  challenge: 0.15
  hospitals: 0.17
  mitdb: 0.08
  vfdb: 0.1
  svdb: 0.02
  alarms: 0.11
  afpdb: 0.03
  aftdb: 0.03
  composed: 0.27
  simulated: 0.04
  extra: 0.5  # a study's own annotated recordings, if it has any
