defaults: [base, _self_]

kind: afpdb
name: PAF Prediction Challenge
credit: Moody and others; Open Data Commons Attribution licence.
leads: [1, 2]
not_af_share: 0.3
# The subjects in between (n03, p03, p04, n07...) are set aside. p37 is a copy of p01.
af_free: [n01, n05, n09, n13, n17, n21, n25, n29, n33, n37, n41, n45, n49,
  p01, p05, p09, p13, p17, p21, p25, p29, p33, p41, p45, p49]
