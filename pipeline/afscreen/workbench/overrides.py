"""Hydra overrides as people type them, and the trials that a sweep stands for."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString, Transformer
from hydra.errors import HydraException

from afscreen.errors import ConfigError
from afscreen.stages.compose import config_folder

_PATH_KEYS = re.compile(r"\+*(data(\.sources\.\w+)?\.(path|labels|annotations|corrections)|network\.\w+\.start_from)")
_TEXT_KEYS = re.compile(r"\+*(data(\.sources\.\w+)?\.(name|credit|\w+_column)|tracking\.\w+)")
_PLAIN_WORD = re.compile(r"(?!(true|false|null|inf|nan)$)[a-z_/][\w/.:-]*", re.ASCII | re.IGNORECASE)
_SWEEP_CALL = re.compile(r"(choice|glob|shuffle|sort)\(.*\)")


def _literal(text: str) -> str:
    """Text that Hydra's grammar takes as it stands."""
    return text if _PLAIN_WORD.fullmatch(text) else str(QuotedString(text, Quote.single).with_quotes())


def _parses(override: str) -> bool:
    try:
        OverridesParser.create().parse_override(override)
    except HydraException:
        return False
    return True


def escaped(override: str, sweeping: bool) -> str:
    """Quote a path or a name, whose spaces, accents, commas and brackets Hydra would take for syntax.

    In a sweep a comma still separates values, unless the whole is a path that exists.
    """
    key, equals, value = override.partition("=")
    is_path = bool(_PATH_KEYS.fullmatch(key))
    if not equals or (value.startswith(("'", '"', "${")) and _parses(override)):
        return override
    if not is_path and not _TEXT_KEYS.fullmatch(key):
        return override if value.isascii() or _parses(override) else f"{key}={_literal(value)}"
    if sweeping and _SWEEP_CALL.fullmatch(value):
        return override
    parts = [value] if not sweeping or (is_path and Path(value).expanduser().exists()) else value.split(",")
    if is_path:
        parts = [str(Path(part).expanduser()) if part.startswith("~/") else part for part in parts]
    return f"{key}={','.join(map(_literal, parts))}"


def parse(project: Path, override: str) -> Override:
    with config_folder(project):
        try:
            return OverridesParser.create(GlobalHydra.instance().config_loader()).parse_overrides([override])[0]
        except HydraException as error:
            cause = str(error).partition("\n")[0]
            raise ConfigError(f"'{override}' is not an override: {cause}. Write KEY=VALUE.") from error


def choices(override: Override) -> list[str]:
    """An override for each value of a sweep; of any other, itself."""
    if not override.is_sweep_override():
        return [str(override.input_line)]
    if not override.is_discrete_sweep():
        raise ConfigError(f"{override.input_line}: an interval has no list of values. Use range(), or --search.")
    values: Any = override.sweep_iterator(Transformer.str)
    return [f"{override.get_key_element()}={value}" for value in values]


def expand(project: Path, overrides: Sequence[str], sweeping: bool) -> list[list[str]]:
    """The overrides of each trial, in Hydra's order: the last key varies fastest."""
    parsed = [parse(project, escaped(override, sweeping)) for override in overrides]
    for override in parsed:
        if override.is_sweep_override() and not sweeping:
            raise ConfigError(f"{override.input_line} gives several values. Add -m to try each, or write a list [a,b].")
        if not choices(override):
            raise ConfigError(f"{override.input_line} gives no value. Widen it.")
    return [list(trial) for trial in product(*map(choices, parsed))]
