defaults: [base, _self_]

kind: mitdb
name: MIT-BIH Arrhythmia
credit: Moody and Mark; Open Data Commons Attribution licence.
leads: [1, 2]
not_af_share: 0.3
# DS1 of de Chazal 2004 and the four paced records. DS2 is set aside, and is refused here.
records: [101, 102, 104, 106, 107, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124, 201, 203, 205, 207, 208, 209, 215,
  217, 220, 223, 230]
