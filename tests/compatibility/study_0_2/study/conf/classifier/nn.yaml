# @package _global_
classifier:
  nn:
    kind: nn
    families: ${features.families}
    network: ${oc.select:network.envelope.kind,none}
    after: none
    ignore_classes: []
    neurons: 25
    epochs: 20
    batch_size: 128
    learning_rate: 0.004
    weight_decay: 2.0
    dropout: 0.3

ensemble:
  networks: []
  classifiers: [nn]
