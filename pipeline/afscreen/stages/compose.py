"""Compose ``conf/`` into the content of ``params.yaml``. Not a stage: DVC must see the result before it plans."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from afscreen.errors import ConfigError
from afscreen.files import write_text
from afscreen.stages import paths
from afscreen.stages.params import parse_params


def compose_params(project: Path, overrides: Sequence[str] = ()) -> Any:
    """The checked parameters as plain dicts and lists, with interpolations resolved."""
    try:
        with initialize_config_dir(str((project / "conf").absolute()), version_base=None):
            config = compose("config", list(overrides))
        content = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except MissingMandatoryValue as error:
        raise ConfigError(f"{error.full_key} has no default. Add {error.full_key}=VALUE.") from error
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise ConfigError(f"The config cannot be composed: {error or error.__cause__}") from error
    parse_params(content)
    return content


def write_params(project: Path, content: Any) -> None:
    write_text(project / paths.PARAMS, yaml.safe_dump(content, sort_keys=False, allow_unicode=True))


if __name__ == "__main__":
    write_params(Path(), compose_params(Path()))
