defaults: [base, _self_]

kind: aftdb
name: AF Termination Challenge
credit: Moody; Open Data Commons Attribution licence.
leads: [1, 2]
cuts_s: [30, 10]
series:  # test-set-a is set aside
  learning-set/n: 10
  learning-set/s: 10
  learning-set/t: 10
  test-set-b/b: 20
