# @package _global_
# Leaves each database out of training in turn, and scores it in reports/validation. The default run leaves them
# out in two groups, which costs two models fewer. aftdb and afpdb stay together, as they may share patients.
folds:
  leave_out: [[chapman], [ptbxl], [mitdb], [aftdb, afpdb]]
