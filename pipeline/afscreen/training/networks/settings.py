"""Settings shared by all networks. Kept apart from them so that checking a config imports no torch."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NetworkSettings:
    """One entry of the ``network`` config group.

    Attributes
    ----------
    kind
        Module in this package that builds it.
    input
        What it reads: ``waveform``, ``envelopograms`` or ``beats``.
    channels
        Width of each layer or block.
    ignore_classes
        Classes that it is not trained on and never predicts.
    start_from
        ``scratch``, ``shipped``, or the folder of a bundle whose network of the same name is the start.
    other_share
        The share of the cuts and of the other sources' recordings that each epoch draws, beside all of the main one.
    muon_rate
        If above 0, the rate at which Muon trains all weights but the first and the last layer's, in place of AdamW.
    averaging
        If above 0, the network ends as a moving average of its weights, over about this share of the steps.
    doubt
        A label to which the network itself gives this probability counts half, and a less likely one still less.
        With 0, all count alike. It acts on training alone.
    watch
        The file through which DVC sees that the starting bundle has changed.
    """

    kind: str
    input: str
    channels: list[int]
    epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float
    dropout: float
    label_smoothing: float
    ignore_classes: list[str]
    start_from: str
    other_share: float = 1.0
    muon_rate: float = 0.0
    watch: str = ""
    averaging: float = 0.0
    doubt: float = 0.0
