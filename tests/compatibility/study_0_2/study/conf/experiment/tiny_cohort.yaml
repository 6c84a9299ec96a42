# @package _global_
# The data of tiny with the learners untouched, so that `dvc exp run -S classifier=...` can leave any of them out.
defaults:
  - override /data: simulated

data: {recordings: 48}
folds: {count: 2}
parallel: {jobs: 1}
