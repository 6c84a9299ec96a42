"""The ``rhythm`` config group."""

from dataclasses import dataclass, field

from afscreen.datasets.afpdb import AfpdbSource
from afscreen.datasets.aftdb import AftdbSource
from afscreen.datasets.challenge_source import ChallengeSource
from afscreen.datasets.chapman import ChapmanSource
from afscreen.datasets.ptbxl import PtbxlSource

EXTRA = "extra"
SHARES = {
    "challenge": 0.15,
    "hospitals": 0.17,
    "mitdb": 0.08,
    "vfdb": 0.1,
    "svdb": 0.02,
    "alarms": 0.11,
    "afpdb": 0.03,
    "aftdb": 0.03,
    "composed": 0.27,
    "simulated": 0.04,
    EXTRA: 0.5,
}


@dataclass(frozen=True)
class Sources:
    """The databases whose records the config lists. The catalogue lists those of the others."""

    challenge: ChallengeSource
    chapman: ChapmanSource
    ptbxl: PtbxlSource
    aftdb: AftdbSource
    afpdb: AfpdbSource


@dataclass(frozen=True)
class RhythmSettings:
    """Without ``train`` the network has its shipped weights. Without ``sources`` no public database is read."""

    train: bool = False
    steps: int = 12000
    seed: int = 0
    composed_strips: int = 16000
    muon_rate: float = 0.02
    adam_rate: float = 0.006
    weight_decay: float = 0.03
    shares: dict[str, float] = field(default_factory=SHARES.copy)
    sources: Sources | None = None
    tune: bool = False
    tuning_steps: int = 300

    def __post_init__(self) -> None:
        for key in ("steps", "tuning_steps", "muon_rate", "adam_rate"):
            if not getattr(self, key) > 0:
                raise ValueError(f"rhythm.{key} must be above 0.")
        for key in ("seed", "composed_strips", "weight_decay"):
            if not getattr(self, key) >= 0:
                raise ValueError(f"rhythm.{key} must be 0 or more.")
        if set(self.shares) != set(SHARES) or not all(share >= 0 for share in self.shares.values()):
            raise ValueError(f"rhythm.shares must give 0 or more to each of: {', '.join(SHARES)}.")
