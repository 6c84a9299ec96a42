backend: local
jobs: 1  # 0: one a core
address: ""
