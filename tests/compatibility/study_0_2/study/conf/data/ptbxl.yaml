defaults: [base, _self_]

kind: ptbxl
name: PTB-XL 1.0.3
credit: Wagner and others; CC BY 4.0.
leads: [I, II, V1, V5]
not_af_share: 0.45
set_aside_from: 2000  # records with this id or a higher one are never read
