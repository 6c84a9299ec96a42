defaults: [base, _self_]

kind: challenge
name: PhysioNet/CinC Challenge 2017
credit: Clifford and others; recordings from AliveCor; Open Data Commons Attribution licence.
labels: v3  # or in_zip, an earlier revision: the zip's own REFERENCE.csv
holdout_multiple: 8  # recordings whose number is a multiple of this are scored, but never trained on
urls:  # the cloud copy is much the quicker; AFSCREEN_MIRRORS replaces both
  - https://physionet-open.s3.amazonaws.com/challenge-2017/1.0.0/
  - https://physionet.org/files/challenge-2017/1.0.0/
archive_sha256: 25fdbab36bb6724b66a4d2c26ff89f6b9d6ff87e6aed714d24cf5bf071cd1255
labels_sha256: ae517e474b0bc89a7517ad876b5b4dadc6c94f680d0665c04746db9432df855b
