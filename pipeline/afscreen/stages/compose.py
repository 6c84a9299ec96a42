"""Compose ``conf/`` into the content of ``params.yaml``. Not a stage: DVC must see the result before it plans."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from afscreen.errors import ConfigError
from afscreen.files import write_text
from afscreen.stages import paths
from afscreen.stages.params import parse_params


def config_folder(project: Path) -> AbstractContextManager[Any]:
    """Point Hydra at the project's ``conf/`` for the length of a block."""
    return initialize_config_dir(str((project / "conf").absolute()), version_base=None)


def _drop_unchosen_learners(project: Path, config: DictConfig, overrides: Sequence[str]) -> None:
    """An experiment may tune a learner that ``network=`` or ``classifier=`` leaves out; an override may not."""
    for group in ("network", "classifier"):
        learners = config.get(group)
        for name in map(str, list(learners) if isinstance(learners, DictConfig) else []):
            tuned_only = isinstance(learners[name], DictConfig) and "kind" not in learners[name]
            if tuned_only and (project / "conf" / group / f"{name}.yaml").exists():
                if any(override.lstrip("+").startswith(f"{group}.{name}.") for override in overrides):
                    raise ConfigError(f"{group}.{name} is not in this run. Choose it with {group}={name}.")
                with open_dict(learners):
                    del learners[name]


def compose_params(project: Path, overrides: Sequence[str] = ()) -> Any:
    """The checked parameters as plain dicts and lists, with interpolations resolved."""
    try:
        with config_folder(project):
            config = compose("config", list(overrides))
        _drop_unchosen_learners(project, config, overrides)
        content = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except MissingMandatoryValue as error:
        raise ConfigError(f"{error.full_key} has no default. Add {error.full_key}=VALUE.") from error
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        cause = (str(error) or str(error.__cause__)).partition("\nConfig search path")[0].strip()
        if "To append to your config" in cause:  # Hydra's advice, which the schema would refuse in turn
            cause = cause.partition("\n")[0] + " There is no such key; check its spelling against conf/."
        raise ConfigError(f"The config cannot be composed: {cause}") from error
    parse_params(content)
    return content


def params_text(content: Any) -> str:
    return str(yaml.safe_dump(content, sort_keys=False, allow_unicode=True))


def write_params(project: Path, content: Any) -> None:
    write_text(project / paths.PARAMS, params_text(content))


if __name__ == "__main__":
    write_params(Path(), compose_params(Path()))
