"""Build dataclasses from parsed JSON or YAML, refusing unknown keys, missing keys and wrong types."""

from dataclasses import MISSING, fields, is_dataclass
from difflib import get_close_matches
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

_WORDS = {
    int: "a whole number",
    float: "a number",
    str: "text",
    bool: "true or false",
    list: "a list",
    dict: "a mapping",
}


def check_keys(given: dict[str, Any], allowed: list[str], required: list[str], where: str) -> None:
    prefix = f"{where}." if where else ""
    for key in given:
        if key not in allowed:
            guess = get_close_matches(str(key), allowed, n=1)
            hint = f"Did you mean {prefix}{guess[0]}?" if guess else f"The keys are: {', '.join(allowed)}."
            raise ValueError(f"{prefix}{key} is not a known key. {hint}")
    if missing := [key for key in required if key not in given]:
        raise ValueError(f"{prefix}{missing[0]} is missing.")


def structured(kind: Any, value: Any, where: str) -> Any:
    """``value`` as a ``kind``: a dataclass, list, dict, scalar, union or Any. A ValueError names the key at fault."""
    if kind is Any:
        return value
    if isinstance(kind, UnionType):
        if type(value) in get_args(kind):
            return value
        kind = get_args(kind)[0]
    plain = dict if is_dataclass(kind) else get_origin(kind) or kind
    if plain is float and type(value) is int:
        return float(value)
    if type(value) is not plain:
        raise ValueError(f"{where} must be {_WORDS[plain]}, not {repr(value)[:40]}.")
    if isinstance(kind, type) and is_dataclass(kind):
        required = [f.name for f in fields(kind) if f.default is MISSING and f.default_factory is MISSING]
        check_keys(value, [f.name for f in fields(kind)], required, where)
        hints = get_type_hints(kind)
        return kind(**{key: structured(hints[key], item, f"{where}.{key}".lstrip(".")) for key, item in value.items()})
    if plain is list:
        return [structured(get_args(kind)[0], item, f"{where}[{n}]") for n, item in enumerate(value)]
    if plain is dict:
        return {key: structured(get_args(kind)[1], item, f"{where}.{key}") for key, item in value.items()}
    return value
