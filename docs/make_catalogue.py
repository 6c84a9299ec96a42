"""Write feature-catalogue.md from the families' own declarations and the default config."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import yaml

from afscreen.features.registry import Feature, available_families, catalogue, family_module
from afscreen.features.selection import chosen
from afscreen.features.settings import FeatureSettings
from afscreen.features.summary import STATISTICS

CONF = Path(__file__).parents[1] / "conf" / "features"

INTRODUCTION = """# Feature catalogue

There are {n_all} features. A model is trained on the {n_default} that are in bold, unless its config says otherwise.
The unit QRS is the recording's typical QRS height, and [features.md](features.md) explains the other terms.

The statistics of one series share a row, and each name says which it is. `sd` is the sample's standard deviation,
`iqr` the interquartile range, and `p10` and `p90` are percentiles. `skew` and the excess `kurtosis` have no unit.

`python docs/make_catalogue.py` generates this page.
"""


def _config(name: str, key: str) -> list[str]:
    return list(yaml.safe_load((CONF / f"{name}.yaml").read_text(encoding="utf-8"))[key])


def _series_or_meaning(feature: Feature) -> str:
    series, _, statistic = feature.meaning.rpartition(": ")
    return series if statistic in STATISTICS.values() else feature.meaning


def _rows(features: list[Feature], default: set[Feature]) -> Iterator[str]:
    for series, members in groupby(features, _series_or_meaning):
        first, *others = members
        names = ", ".join(f"**`{x.name}`**" if x in default else f"`{x.name}`" for x in (first, *others))
        yield f"| {names} | {first.unit} | {series if others else first.meaning} |"


def page() -> str:
    families = available_families()
    settings = FeatureSettings(_config("all", "families"), shape_seed=0, omit=_config("default", "omit"))
    default = set(chosen(settings).features)
    lines = [INTRODUCTION.format(n_all=len(catalogue(families)), n_default=len(default))]
    for family in sorted(families):
        features = catalogue([family])
        summary = (family_module(family).__doc__ or "").splitlines()[0]
        counts = f"The default set has {len(default.intersection(features))} of these {len(features)} features."
        lines += [f"## {family}", "", f"{summary} {counts}", "", "| Name | Unit | Meaning |", "|---|---|---|"]
        lines += [*_rows(features, default), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("feature-catalogue.md").write_text(page(), encoding="utf-8")
