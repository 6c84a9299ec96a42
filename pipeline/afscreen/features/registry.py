"""Find the families, run them, and list what they measure."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from afscreen.beats.detectors.marks import Marks
from afscreen.beats.ecg import analyse
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.spectrum import FS_HZ
from afscreen.errors import ConfigError
from afscreen.features import families as family_package
from afscreen.features.bulk_statistics import COLUMNS, bulk_statistics
from afscreen.features.families.shapes import N_SHAPES, SHAPE_LENGTH
from afscreen.features.parts import InParts, Part, flattened
from afscreen.features.subject import Subject
from afscreen.features.summary import Measure, Summary
from afscreen.plugins import find_module, module_names


class Feature(NamedTuple):
    name: str
    family: str
    unit: str
    meaning: str


def available_families() -> list[str]:
    return module_names(family_package.__name__)


@cache
def family_module(name: str) -> ModuleType:
    if name not in available_families():
        raise ConfigError(f"There is no feature family '{name}'. Choose from: {', '.join(available_families())}.")
    return find_module(family_package.__name__, name)


def measures(subject: Subject, family: str) -> Iterator[Measure]:
    with np.errstate(all="ignore"):  # an undefined feature is NaN, and that is no cause for a warning
        return iter(list(flattened(family_module(family).measure(subject))))


class _Layout(NamedTuple):
    """What a part yields for every recording.

    ``places`` says where each of ``features`` is found: as the number of a single value and None, or as the
    number of a series and the name of its statistic.
    """

    part: Part
    features: list[Feature]
    places: list[tuple[int, str | None]]
    n_singles: int
    n_series: int

    def collect(self, subject: Subject, singles: list[float], series: list[np.ndarray]) -> None:
        """Run the part, and append what it yields."""
        expected = len(singles) + self.n_singles, len(series) + self.n_series
        for item in self.part(subject):
            if isinstance(item, Summary):
                series.append(item.values)
            else:
                singles.append(item[1])
        if (len(singles), len(series)) != expected:
            raise ConfigError(
                f"The feature family {self.features[0].family} yields other features for this recording "
                "than for an empty one. Make it yield every feature every time, with NaN where undefined."
            )


@cache
def _blank_subject() -> Subject:
    blank = analyse(preprocess(np.zeros(FS_HZ), FS_HZ), Marks(np.zeros(0, dtype=np.int64)))
    return Subject(blank, np.zeros((N_SHAPES, SHAPE_LENGTH), dtype=np.float32))


@cache
def _layout(family: str, part: Part) -> _Layout:
    with np.errstate(all="ignore"):
        items = list(part(_blank_subject()))
    places: list[tuple[int, str | None]] = []
    n_singles = n_series = 0
    for item in items:
        if isinstance(item, Summary):
            places += [(n_series, statistic) for statistic in item.wanted.split()]
            n_series += 1
        else:
            places.append((n_singles, None))
            n_singles += 1
    features = [Feature(name, family, unit, meaning) for name, _, unit, meaning in flattened(items)]
    return _Layout(part, features, places, n_singles, n_series)


def _layouts(families: Sequence[str]) -> Iterator[_Layout]:
    for family in families:
        measure = family_module(family).measure
        for part in measure.parts if isinstance(measure, InParts) else [measure]:
            yield _layout(family, part)


def catalogue(families: Sequence[str]) -> list[Feature]:
    return [feature for layout in _layouts(families) for feature in layout.features]


def _positions(layouts: Sequence[_Layout]) -> dict[str, int]:
    """Where each feature lies in a row of all the single values, followed by the statistics of all the series."""
    positions = {}
    first_single, first_statistic = 0, sum(layout.n_singles for layout in layouts)
    for layout in layouts:
        for feature, (number, statistic) in zip(layout.features, layout.places, strict=True):
            if statistic is None:
                positions[feature.name] = first_single + number
            else:
                positions[feature.name] = first_statistic + number * len(COLUMNS) + COLUMNS.index(statistic)
        first_single += layout.n_singles
        first_statistic += layout.n_series * len(COLUMNS)
    return positions


def _by_name(features: list[Feature]) -> dict[str, Feature]:
    named: dict[str, Feature] = {}
    for feature in features:
        if feature.name in named:
            raise ConfigError(
                f"The feature {feature.name} is declared twice, in the families {named[feature.name].family} and "
                f"{feature.family}. Give the newer one another name."
            )
        named[feature.name] = feature
    return named


class Selection:
    """Computes the named features of some families, and runs no part of a family that yields none of them.

    Parameters
    ----------
    names
        The features, in the order wanted; by default all of the families'. `ConfigError` is raised if the
        families lack one.

    Attributes
    ----------
    features
        The catalogue of the values that a call returns.
    """

    def __init__(self, families: Sequence[str], names: Sequence[str] | None = None) -> None:
        offered = _by_name(catalogue(families))
        names = list(offered) if names is None else names
        if lacking := [name for name in names if name not in offered]:
            more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
            raise ConfigError(f"This afscreen does not compute the features {', '.join(lacking[:5])}{more}.")
        self.features = [offered[name] for name in names]
        self._families = list(families)
        wanted = set(self.features)
        self._layouts = [layout for layout in _layouts(families) if not wanted.isdisjoint(layout.features)]
        positions = _positions(self._layouts)
        self._positions = np.array([positions[name] for name in names], dtype=np.intp)

    def __reduce__(self) -> tuple[type, tuple[list[str], list[str]]]:
        """A worker process finds the families anew."""
        return Selection, (self._families, [feature.name for feature in self.features])

    def __call__(self, subject: Subject) -> np.ndarray:
        """The values as float32; NaN where undefined."""
        return np.asarray(self.each([subject])[0])

    def each(self, subjects: Sequence[Subject]) -> np.ndarray:
        """The same values, a row a subject, in less time for a dozen or two.

        A part runs for every subject before the next does, while its code is in the processor's cache.
        """
        if not subjects:
            return np.empty((0, len(self.features)), dtype=np.float32)
        singles: list[list[float]] = [[] for _ in subjects]
        series: list[list[np.ndarray]] = [[] for _ in subjects]
        with np.errstate(all="ignore"):
            for layout in self._layouts:
                for subject, its_singles, its_series in zip(subjects, singles, series, strict=True):
                    layout.collect(subject, its_singles, its_series)
        statistics = [bulk_statistics(its_series).ravel() for its_series in series]
        values = np.hstack([np.array(singles, dtype=np.float64), statistics]).take(self._positions, axis=1)
        return np.where(np.abs(values) < 1e30, values, np.nan).astype(np.float32)


@lru_cache(maxsize=32)
def _whole(families: tuple[str, ...]) -> Selection:
    return Selection(families)


def extract(subject: Subject, families: Sequence[str]) -> np.ndarray:
    """The features of these families as float32, in the order of their `catalogue`; NaN where undefined."""
    return _whole(tuple(families))(subject)
