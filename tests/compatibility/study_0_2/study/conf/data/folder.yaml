defaults: [base, _self_]

kind: folder
name: Own data
path: ???  # a folder of recordings in any format that afscreen reads
labels: ???  # a table of record, label and, optionally, subject
fs: null  # for files that do not state their rate
lead: null
subject_column: null  # null: one with a usual name, such as subject, patient_id or MRN
split_column: null  # null: one called split, if there is one; rows that say test are held out
holdout_share: 0.0  # without such a column, this share of the subjects is held out
holdout_seed: 0
watch:
  - ${..path}
  - ${..labels}
