defaults: [base, _self_]

kind: chapman
name: Chapman-Shaoxing
credit: Zheng and others; CC BY 4.0.
leads: [I, II, V1, V5]
not_af_share: 0.7
set_aside_multiple: 3  # records whose number is a multiple of this are never read
folders:  # the first and the last number in each
  01/010: [1, 104]
  01/011: [106, 206]
  01/012: [208, 310]
  01/013: [311, 410]
  01/014: [412, 517]
  01/015: [518, 625]
  01/016: [626, 734]
  01/017: [736, 838]
  01/018: [839, 947]
  01/019: [949, 1051]
  02/020: [1054, 1156]
  02/021: [1157, 1253]
# No record has these numbers. The header of 1052, between two folders above, is malformed as published.
absent: [28, 35, 98, 136, 149, 214, 275, 416, 418, 419, 443, 460, 505, 539, 542, 551, 584, 593, 604, 622, 632, 650,
  658, 676, 710, 715, 730, 733, 802, 826, 836, 862, 869, 874, 889, 892, 908, 920, 923, 991, 1015, 1027, 1105, 1109,
  1123, 1178, 1193, 1225]
