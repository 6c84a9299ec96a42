defaults: [base, _self_]

kind: simulated
name: Simulated cohort
recordings: 400
seed: 0
