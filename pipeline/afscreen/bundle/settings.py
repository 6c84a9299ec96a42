"""The settings of the policy, which a bundle carries. One of format 1 takes the defaults of those that it lacks."""

from dataclasses import dataclass, field
from enum import StrEnum

from afscreen.findings.rhythms import CRITERIA, Criterion, Kind
from afscreen.recording import Rhythm


class Sign(StrEnum):
    """What speaks against a class, whatever the learners say. docs/findings.md defines each."""

    # These count wherever in a recording they are.
    VENTRICULAR_FIBRILLATION = "ventricular_fibrillation"
    VENTRICULAR_RUN = "ventricular_run"
    PAUSE = "pause"
    AV_BLOCK = "av_block"
    PACED = "paced"
    FLUTTER = "flutter"
    SHORT_AF = "short_af"
    SUSTAINED_SVT = "sustained_svt"
    EXTREME_RATE = "extreme_rate"
    VENTRICULAR_RHYTHM = "ventricular_rhythm"
    # These count for their own window.
    MISSED_BEAT = "missed_beat"
    NO_SINUS = "no_sinus"
    VENTRICULAR_NOT_AF = "ventricular_not_af"
    CLEAN_EVENT = "clean_event"
    SUSTAINED_VT = "sustained_vt"


_NEVER_NORMAL = [Rhythm.NORMAL]

RULED_OUT = {
    Sign.VENTRICULAR_FIBRILLATION: [Rhythm.NORMAL, Rhythm.AF, Rhythm.NOISY],
    Sign.VENTRICULAR_RUN: _NEVER_NORMAL,
    Sign.PAUSE: _NEVER_NORMAL,
    Sign.AV_BLOCK: _NEVER_NORMAL,
    Sign.PACED: _NEVER_NORMAL,
    Sign.FLUTTER: _NEVER_NORMAL,
    Sign.SHORT_AF: _NEVER_NORMAL,
    Sign.SUSTAINED_SVT: _NEVER_NORMAL,
    Sign.EXTREME_RATE: _NEVER_NORMAL,
    Sign.VENTRICULAR_RHYTHM: _NEVER_NORMAL,
    Sign.MISSED_BEAT: _NEVER_NORMAL,
    Sign.NO_SINUS: _NEVER_NORMAL,
    Sign.VENTRICULAR_NOT_AF: [Rhythm.AF],
    Sign.CLEAN_EVENT: [Rhythm.NOISY],
    Sign.SUSTAINED_VT: [Rhythm.NOISY],
}
"""The policy's one table: the classes that each sign rules out."""


def _as_text() -> dict[str, list[str]]:
    return {sign.value: [rhythm.value for rhythm in rhythms] for sign, rhythms in RULED_OUT.items()}


@dataclass(frozen=True)
class RuleSettings:
    """Plesinger's rules are 4 beats, 1 group a second, a coverage of 0.4, and the Normal rule.

    Attributes
    ----------
    max_groups_per_s, min_coverage
        0 turns the rule off.
    normal_rule_network
        The network whose windows the Normal rule reads, or ``none``.
    use_findings
        Whether signs such as a pause overrule the learners. The papers have no such rules.
    max_dropout_s
        AF on both sides of an unreadable stretch is one episode, unless the stretch is longer than this.
    sure_af
        The confidence that AF needs if it is too short for an episode, or is to overrule the learners in a strip.
    ruled_out
        By sign, the classes that it rules out.
    rhythms
        By rhythm, how sure the network must be of it, and for how long.
    min_coverage_if_odd
        Takes the place of ``min_coverage`` if every window looks odd to the ``normal_rule_network``. 0 is off.
    """

    min_beats: int = 4
    max_groups_per_s: float = 0.0
    min_coverage: float = 0.0
    normal_rule_network: str = "none"
    use_findings: bool = True
    max_dropout_s: float = 120.0
    sure_af: float = 0.85
    ruled_out: dict[str, list[str]] = field(default_factory=_as_text)
    rhythms: dict[str, Criterion] = field(default_factory=lambda: {kind.value: x for kind, x in CRITERIA.items()})
    min_coverage_if_odd: float = 0.0

    @property
    def criteria(self) -> dict[Kind, Criterion]:
        return {kind: self.rhythms.get(kind, usual) for kind, usual in CRITERIA.items()}

    def __post_init__(self) -> None:
        if self.min_coverage_if_odd and self.normal_rule_network == "none":
            raise ValueError("rules.min_coverage_if_odd reads a network. Name one in rules.normal_rule_network.")
        if unknown := self.rhythms.keys() - CRITERIA.keys():
            raise ValueError(f"rules.rhythms has {min(unknown)!r}. Choose from: {', '.join(CRITERIA)}.")
        for sign, rhythms in self.ruled_out.items():
            if sign not in RULED_OUT:
                raise ValueError(f"rules.ruled_out has {sign!r}. Choose from: {', '.join(Sign)}.")
            if not set(rhythms) <= {Rhythm.NORMAL, Rhythm.AF, Rhythm.NOISY}:
                raise ValueError(f"rules.ruled_out.{sign} is {rhythms}. Choose from: normal, af, noisy.")
