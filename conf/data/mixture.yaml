# The Challenge 2017, hospital ECGs and Holter records. To add your own recordings:
#   +data@data.sources.folder=folder data.sources.folder.path=DIR data.sources.folder.labels=FILE
defaults:
  - challenge
  - /data@sources.chapman: chapman
  - /data@sources.ptbxl: ptbxl
  - /data@sources.mitdb: mitdb
  - /data@sources.aftdb: aftdb
  - /data@sources.afpdb: afpdb
  - _self_

cuts_s: [10]
cut_share: 0.4
watch:
  - ${oc.select:data.sources.folder.path,${oc.select:data.sources.annotated.path,conf/data/base.yaml}}
  - ${oc.select:data.sources.folder.labels,conf/data/mixture.yaml}
