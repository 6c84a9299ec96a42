# @package _global_
# The example in plugins/classifiers/ridge.py. To add it to the ensemble, list it in ensemble.yaml's defaults.
classifier:
  ridge:
    kind: ridge
    families: ${features.families}
    network: none
    after: none
    ignore_classes: []
    penalty: 100.0

ensemble:
  networks: []
  classifiers: [ridge]
