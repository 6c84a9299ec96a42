"""The bundle's ``manifest.json``, format 2. docs/models.md describes it."""

from dataclasses import asdict, dataclass
from typing import Any

from afscreen.beats.ecg import TemplateSettings
from afscreen.bundle.settings import RuleSettings
from afscreen.dsp.signal import SignalSettings
from afscreen.structure import structured

FORMAT = "afscreen-bundle"
FORMAT_VERSION = 2
"""Format 2 holds every learned part and the policy's settings. Format 1 takes those that it lacks from the package."""

MANIFEST_FILE = "manifest.json"
REFERENCE_FILE = "reference.json"
CARD_FILE = "MODEL_CARD.md"


@dataclass(frozen=True)
class Learner:
    """One ONNX model. A network reads the array that ``inputs`` names; a classifier reads those columns."""

    name: str
    is_network: bool
    inputs: list[str]
    outputs: list[str]

    @property
    def file(self) -> str:
        return f"{self.name}.onnx"


@dataclass(frozen=True)
class Manifest:
    """All that prediction must know of how the model was trained.

    Attributes
    ----------
    classes
        The classes that it was trained on. It always gives four probabilities.
    learners
        In the order in which they run; the last one gives the verdict.
    data
        The training data: ``name``, ``simulated``, ``credit``, ``sha256`` and ``recordings`` by class.
    scores
        Out of fold, as `afscreen.evaluation.metrics.probability_scores` names them.
    af_threshold
        The threshold that applies where the caller gives none.
    """

    afscreen_version: str
    classes: list[str]
    signal: SignalSettings
    detector: str
    templates: TemplateSettings
    families: list[str]
    features: list[str]
    learners: list[Learner]
    rules: RuleSettings
    data: dict[str, Any]
    scores: dict[str, float]
    af_threshold: float | None = None

    def needed_learners(self) -> list[Learner]:
        """Those on which the verdict depends. Any other is a network that is kept for reports and fine-tuning."""
        needed = [self.learners[-1]]
        for learner in reversed(self.learners[:-1]):
            is_read = any(not set(learner.outputs).isdisjoint(later.inputs) for later in needed)
            if is_read or learner.name == self.rules.normal_rule_network:
                needed.insert(0, learner)
        return needed

    def to_json(self, hashes: dict[str, str]) -> dict[str, Any]:
        return {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(self), "files": hashes}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Manifest":
        """Raises KeyError or ValueError if a part is missing or of the wrong type."""
        stated = {"af_threshold": None} | content
        manifest: Manifest = structured(cls, {key: stated[key] for key in cls.__dataclass_fields__}, "manifest")
        return manifest
