defaults: [base, _self_]

kind: simulated
name: Simulated cohort
recordings: 48
seed: 0
