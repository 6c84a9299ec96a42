backend: dask
jobs: 0
address: tcp://127.0.0.1:8786  # the scheduler
