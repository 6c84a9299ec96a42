defaults: [envelope, resnet, beats]
