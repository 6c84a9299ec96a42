defaults: [envelope, resnet]
