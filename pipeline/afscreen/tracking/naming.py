"""Flatten parameters, and name a run for what it changed."""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from afscreen.errors import ConfigError

Compose = Callable[[Sequence[str]], Mapping[str, Any]]
"""From Hydra overrides to the parameters that they give."""

_NO_EFFECT = ("parallel", "tracking")  # on the result
_MAX_CHANGES = 4


def flattened(content: Mapping[str, Any], separator: str = ".") -> dict[str, Any]:
    """Nested dicts as one, with joined keys."""
    flat: dict[str, Any] = {}
    for key, value in content.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}{separator}{inner}": leaf for inner, leaf in flattened(value, separator).items()}
        else:
            flat[str(key)] = value
    return flat


def as_text(value: Any) -> str:
    """A value as one would write it in an override."""
    if isinstance(value, list):
        return f"[{','.join(map(as_text, value))}]"
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _changes(base: Mapping[str, Any], content: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key in {**content, **base}:
        name = f"{prefix}{key}"
        if name in _NO_EFFECT or base.get(key, ...) == content.get(key, ...):
            continue
        if key not in content:
            yield f"~{name}"
        elif not isinstance(content[key], Mapping):
            yield f"{name}={as_text(content[key])}"
        elif isinstance(base.get(key), Mapping):
            yield from _changes(base[key], content[key], f"{name}.")
        else:
            yield f"+{name}"


def _shortest_description(content: Mapping[str, Any], conf: Path, compose: Compose) -> list[str]:
    """DVC keeps no record of an experiment's overrides, so find the choices of config group that explain most."""
    chosen: list[str] = []
    base = compose(chosen)
    changes = list(_changes(base, content))
    for group in ("experiment", *content):
        if len(changes) <= _MAX_CHANGES and not any(change.startswith(("~", "+")) for change in changes):
            break
        if group in content and base.get(group) == content[group]:
            continue
        before = chosen
        for option in sorted((conf / group).glob("*.yaml")):
            with suppress(ConfigError):
                trial = [*before, f"{group}={option.stem}"]
                composed = compose(trial)
                left = list(_changes(composed, content))
                if len(trial) + len(left) < len(chosen) + len(changes):
                    chosen, base, changes = trial, composed, left
    return chosen + changes


def run_name(content: Mapping[str, Any], conf: Path, compose: Compose) -> str:
    """The name that was asked for; else the overrides of ``afscreen train``; else the changes from ``conf``."""
    if name := content["tracking"]["run_name"] or os.environ.get("AFSCREEN_OVERRIDES", "").strip():
        return str(name)
    try:
        changes = _shortest_description(content, conf, compose)
    except ConfigError:  # params.yaml is all that a run needs
        return "params.yaml"
    more = len(changes) - _MAX_CHANGES
    return " ".join(changes[:_MAX_CHANGES]) + f" and {more} more" * (more > 0) or "default"
