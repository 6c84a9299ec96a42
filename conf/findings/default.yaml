# The models behind beat types, intervals and findings. docs/findings.md describes them.
defaults:
  - /data@hospitals.chapman: chapman
  - /data@hospitals.ptbxl: ptbxl
  - _self_

train: false  # true trains them on mitdb, svdb, ludb, nstdb and the hospitals above; false takes the shipped weights
tune: false  # true goes on from the shipped beat types, on a study's annotations; with train, on the databases too
seed: 0
beat_type_steps: 1600  # batches, for the final weights and for each of four fold models
tuning_steps: 300  # in their place, when the typer starts from trained weights
delineator_steps: 500
