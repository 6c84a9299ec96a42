"""The settings of the policy, which a bundle carries."""

from dataclasses import dataclass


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
        Whether findings such as a pause overrule the learners. The papers have no such rules.
    """

    min_beats: int = 4
    max_groups_per_s: float = 0.0
    min_coverage: float = 0.0
    normal_rule_network: str = "none"
    use_findings: bool = True
