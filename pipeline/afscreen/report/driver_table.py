"""The table of what drove a verdict."""

import math
from collections.abc import Iterator

from afscreen.analysis.model import Examination, Model
from afscreen.recording import Rhythm
from afscreen.report.drivers import Driver, Measurement, contrast_classes, find_drivers
from afscreen.report.markup import Markup, note, row, section, table, tag
from afscreen.report.quantities import UNDEFINED, significant

_TITLE = "What drove the verdict"
_NOTABLE = math.log(1.15)  # a topic that moves the odds by less gets no rows of measurements
_MIN_FULL_BAR = math.log(10)


def _measurement_row(measurement: Measurement) -> Markup:
    feature, value = measurement.feature, measurement.value
    low, high = measurement.normal_low, measurement.normal_high
    unit = f" {feature.unit}".rstrip()
    shown = significant(value)
    above, below = value > high and shown != significant(high), value < low and shown != significant(low)
    written = "undefined" if math.isnan(value) else shown + unit
    return row(
        [feature.meaning, " ", tag("code", feature.name)],
        tag("strong", written, " ↑" if above else " ↓") if above or below else written,
        UNDEFINED if math.isnan(low) else f"{significant(low)} to {significant(high)}{unit}",
    )


def _topic_rows(driver: Driver, full_bar: float) -> Iterator[Markup]:
    factor, notable = math.exp(abs(driver.log_odds)), abs(driver.log_odds) >= _NOTABLE
    side, sign = ("for", "×") if driver.log_odds > 0 else ("against", "÷")
    effect = f"{side}: odds {sign}{factor:.{int(factor < 10)}f}" if notable else "little effect"
    bar = tag(f"span.bar.{side}", tag("span", style=f"width:{abs(driver.log_odds) / full_bar:.1%}"))
    yield tag(
        "tr.topic", tag("th", tag("div", driver.topic, tag("span.effect", effect), bar), colspan=3, scope="rowgroup")
    )
    if notable:
        yield from map(_measurement_row, driver.measurements)


def _method(model: Model, label: Rhythm) -> str:
    *others, last = (rhythm.caption for rhythm in contrast_classes(model, label))
    contrast = f"{', '.join(others)} or {last}" if others else last
    words = (
        f"Each topic's measurements were swapped for those of a typical {contrast} recording, and the classifiers "
        f"run again. A bar shows how far the real values change the odds of {label.caption}; under it are the "
        "measurements that matter most. The Normal range holds 90% of the Normal training recordings and is no "
        "clinical reference range. The unit QRS is the height of a typical QRS complex."
    )
    if label is Rhythm.NORMAL:
        words += " A topic speaks for Normal by lacking what marks the other classes, such as early beats."
    if any(learner.is_network for learner in model.manifest.needed_learners()):
        words += " The neural networks also vote, and their share of the verdict is not covered here."
    return words


def drivers_section(model: Model, examination: Examination) -> Markup:
    if examination.by_rule:
        words = f"A fixed rule gave this verdict, whatever the learners said. {examination.prediction.reason}"
        return section("drivers", _TITLE, tag("p", words))
    label, drivers = examination.prediction.label, find_drivers(model, examination)
    if not any(driver.log_odds for driver in drivers):
        return section("drivers", _TITLE, tag("p", "This model's verdict cannot be traced to named measurements."))
    full_bar = max(_MIN_FULL_BAR, *(abs(driver.log_odds) for driver in drivers))
    bodies = (_topic_rows(driver, full_bar) for driver in drivers)
    listing = table(f"drivers.{label}", ("Measurement", "Here", "Normal range"), *bodies)
    return section("drivers", _TITLE, listing, note(_method(model, label)))
