backend: local
jobs: 0  # 0: one a core
address: ""
