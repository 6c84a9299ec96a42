"""The networks. A module a kind: with ``build(settings, inputs)`` and ``training_batch(arrays, rng)``.

Every network maps (batch, channels, 1, time) to class scores (batch, 4, windows); one that judges the whole
recording at once has one window. It may give a second tensor, the (batch, 4) scores of the whole recording, which is
then its verdict. Otherwise that is the mean of the windows' probabilities.
"""
