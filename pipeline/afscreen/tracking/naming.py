"""Flatten parameters, and name a run for what it changed."""

import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from afscreen.errors import ConfigError

Compose = Callable[[Sequence[str]], Mapping[str, Any]]
"""From Hydra overrides to the parameters that they give."""

_NO_EFFECT = ("parallel", "tracking")  # on the result
_MAX_CHANGES = 4
_MAX_VALUE = 32
_AFTER_VALUES = " | "
_NOT_IN_NAMES = re.compile(r"[+~]*(parallel|tracking|data\.watch)\b")
_PATH_KEYS = (".path", ".labels", ".annotations", ".corrections", ".start_from")
_LEARNER_GROUP = re.compile(r"^(\+*)(?:network|classifier)\.(?=\w+\.)")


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


def _is_true_of(content: Mapping[str, Any], before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """A choice that brings data of its own must not name a run on other data."""
    return after["data"]["kind"] in (before["data"]["kind"], content["data"]["kind"])


def _shortest_description(content: Mapping[str, Any], conf: Path, compose: Compose) -> list[str]:
    """DVC keeps no record of an experiment's overrides, so find the choices of config group that explain most."""
    chosen: list[str] = []
    base = compose(chosen)
    changes = list(_changes(base, content))
    groups = ["experiment", *content]
    for group in sorted(groups, key="network".__eq__):  # last, as the classifier decides which networks are trained
        if len(changes) <= _MAX_CHANGES and not any(change.startswith(("~", "+")) for change in changes):
            break
        if group in content and base.get(group) == content[group]:
            continue
        before, composed_before = chosen, base
        for option in sorted((conf / group).glob("*.yaml")):
            with suppress(ConfigError):
                trial = [*before, f"{group}={option.stem}"]
                composed = compose(trial)
                left = list(_changes(composed, content))
                is_shorter = len(trial) + len(left) < len(chosen) + len(changes)
                if is_shorter and _is_true_of(content, composed_before, composed):
                    chosen, base, changes = trial, composed, left
    return sorted(chosen, key=lambda choice: groups.index(choice.partition("=")[0])) + changes


def _brief(change: str) -> str:
    """``xgboost.max_depth=3`` for a learner's setting, and the last part of a path."""
    key, equals, value = change.partition("=")
    if key.endswith(_PATH_KEYS):
        value = re.split(r"[/\\]", value.strip("'\"").rstrip("/\\"))[-1]
    if len(value) > _MAX_VALUE:
        value = f"{value[: _MAX_VALUE - 3]}..."
    return _LEARNER_GROUP.sub(r"\1", key) + equals + value


def short_name(changes: Sequence[str], swept: Collection[str] = ()) -> str:
    """A few of these overrides: first of all those of ``swept`` keys, then those that say which data it was.

    The swept values also come in front, as MLflow's table and legends cut a name short.
    """
    by_key = {change.partition("=")[0]: change for change in changes if not _NOT_IN_NAMES.match(change)}
    if "data.path" in by_key:  # which says enough
        by_key = {k: v for k, v in by_key.items() if k in swept or k not in ("data", "data.labels", "data.fs")}
    ranked = sorted(by_key, key=lambda key: (key not in swept, key not in ("data", "data.path")))
    shown = [_brief(change) for key, change in by_key.items() if key in ranked[:_MAX_CHANGES]]
    if more := len(by_key) - len(shown):
        shown.append(f"and {more} more")
    values = ", ".join(_brief(change).partition("=")[2] for key, change in by_key.items() if key in swept)
    return (values + _AFTER_VALUES if values else "") + (" ".join(shown) or "default")


def without_values(name: str) -> str:
    """A trial's name less the values in front of it, which need not be typed."""
    return name.rpartition(_AFTER_VALUES)[2]


def described(content: Mapping[str, Any], conf: Path, compose: Compose) -> str:
    """A name for a run whose overrides are not known, from what it changes in ``conf``."""
    try:
        if content["data"]["kind"] == "folder" and compose([])["data"]["kind"] != "folder":
            own = {key: json.dumps(content["data"][key], ensure_ascii=False) for key in ("path", "labels")}
            data = ["data=folder", *(f"data.{key}={value}" for key, value in own.items())]
            return short_name(data + _shortest_description(content, conf, lambda more: compose([*data, *more])))
        return short_name(_shortest_description(content, conf, compose))
    except ConfigError:  # params.yaml is all that a run needs
        return "params.yaml"
