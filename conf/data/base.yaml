# What the data sets share.
credit: ""
# DVC fetches again when either of these paths changes. Only a folder has files of its own to watch.
watch:
  - conf/data/base.yaml
  - conf/data/${..kind}.yaml
cuts_s: []  # each recording is also cut to these lengths
cut_share: 1.0  # of the cuts, and
not_af_share: 1.0  # of the recordings labelled not_af, are trained on; all are scored
corrections: null  # a file that a review page saved, or a folder of them
sources: {}  # more to train on; the headline score is of the main source alone
