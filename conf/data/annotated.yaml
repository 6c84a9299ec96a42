defaults: [base, _self_]

kind: annotated
name: Own recordings
path: ???  # a folder of long recordings in any format that afscreen reads
annotations: atr  # the extension of their WFDB annotations, or a table of record, start, end and rhythm
labels: null  # a table of record and subject
fs: null  # for files that do not state their rate
lead: null  # or a name, a number or all
subject_column: null
windows_per_subject: 240  # of 30 s are trained on, at most; all are scored
watch:
  - ${..path}
  - conf/data/annotated.yaml
