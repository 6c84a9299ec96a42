"""The schema of ``params.yaml``. Every stage checks the whole file, so a mistake stops the first one."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from afscreen.beats.ecg import TemplateSettings
from afscreen.bundle.settings import RuleSettings
from afscreen.datasets.sources import parse_source
from afscreen.dsp.signal import SignalSettings
from afscreen.errors import ConfigError
from afscreen.features.settings import FeatureSettings
from afscreen.parallel import ParallelSettings
from afscreen.plugins import CLASSIFIERS, find_module, module_names
from afscreen.stages import paths
from afscreen.structure import structured
from afscreen.training.detector.settings import DetectorSettings
from afscreen.training.ensemble import EnsembleSettings
from afscreen.training.findings.settings import FindingSettings
from afscreen.training.folds import FoldSettings
from afscreen.training.networks.settings import NetworkSettings
from afscreen.training.rhythm.settings import RhythmSettings

ENSEMBLE = "ensemble"


@dataclass(frozen=True)
class TrackingSettings:
    """The MLflow experiment that gets the run, and the run's name; empty names it for what it changed."""

    experiment: str
    run_name: str


@dataclass(frozen=True)
class ValidationSettings:
    """Whether a run on the public databases also scores its rhythms and findings, on further ones."""

    events: bool = True


@dataclass(frozen=True)
class Params:
    """``data`` is a `DataSource`; each classifier and study has the ``Settings`` of its kind's module."""

    seed: int
    data: Any
    folds: FoldSettings
    signal: SignalSettings
    detector: DetectorSettings
    templates: TemplateSettings
    features: FeatureSettings
    network: dict[str, NetworkSettings]
    classifier: dict[str, Any]
    ensemble: EnsembleSettings
    rules: RuleSettings
    study: dict[str, Any]
    parallel: ParallelSettings
    tracking: TrackingSettings
    findings: FindingSettings = field(default_factory=FindingSettings)
    rhythm: RhythmSettings = field(default_factory=RhythmSettings)
    validation: ValidationSettings = field(default_factory=ValidationSettings)
    starts: dict[str, str] = field(default_factory=dict)

    @property
    def final_learner(self) -> str:
        """The learner that gives the verdict: the ensemble, or its only member."""
        return ENSEMBLE if len(self.ensemble.members) > 1 else self.ensemble.members[0]


def _settings_class(package: str, kind: Any, where: str) -> Any:
    modules = module_names(package)
    if kind in modules and hasattr(module := find_module(package, kind), "Settings"):
        return module.Settings
    kinds = [name for name in modules if hasattr(find_module(package, name), "Settings")]
    raise ValueError(f"{where}.kind is {kind!r}. Choose from: {', '.join(kinds)}.")


def _plugged_in(entries: dict[str, Any], package: str, group: str) -> dict[str, Any]:
    """Each entry as the ``Settings`` of the module that its ``kind`` names."""
    checked = {}
    for name, entry in entries.items():
        where = f"{group}.{name}"
        kind = structured(dict[str, Any], entry, where).get("kind")
        checked[name] = structured(_settings_class(package, kind, where), entry, where)
    return checked


def parse_params(content: Any, where: str = "the config") -> Params:
    """Check keys, types and values; raises a ConfigError that names the key at fault."""
    from afscreen.stages.constraints import check_constraints

    try:
        params = structured(Params, content, "")
        params = replace(
            params,
            data=parse_source(params.data),
            classifier=_plugged_in(params.classifier, CLASSIFIERS, "classifier"),
            study=_plugged_in(params.study, "afscreen.papers", "study"),
        )
        check_constraints(params)
    except ValueError as error:
        raise ConfigError(f"{where}: {error}") from error
    checked: Params = params
    return checked


def read_params_file(path: Path = paths.PARAMS) -> Any:
    """With DVC's own parser, so that the stages and DVC cannot take a value for different things."""
    try:
        return YAML(typ="safe").load(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, YAMLError) as error:
        raise ConfigError(f"{path} cannot be read: {error}. `afscreen train` writes it from conf/.") from error


def load_params(path: Path = paths.PARAMS) -> Params:
    return parse_params(read_params_file(path), str(path))
