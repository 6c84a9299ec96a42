"""The tables that ``afscreen evaluate --annotations`` prints."""

from collections.abc import Iterator, Mapping
from typing import Any, TextIO

from afscreen.cli.output import write_results
from afscreen.evaluation.cohort import CohortEvaluation
from afscreen.evaluation.long_recordings import BEAT_KINDS

_BY_RECORDING = (
    *("record", "burden_marked", "burden_found", "burden_error", "episodes_marked", "episodes_detected"),
    *("episodes_false", "qrs_f1", "s_f1", "v_f1"),
)
_TIMES = {
    "flutter_s": "marked as flutter is not scored",
    "unscored_s": "with no sure rhythm marked is not scored",
    "short_af_s": "of the marked AF is in runs too short to be episodes, and counts in burden and duration",
    "unreadable_s": "was unreadable to the scan; AF and beats there count as missed",
}


def _with_interval(overall: Mapping[str, Any], name: str, form: str = ".3f") -> str:
    value, low, high = (overall[name + end] for end in ("", "_low", "_high"))
    return "" if value is None else f"{value:{form}}" + ("" if low is None else f" ({low:{form}}-{high:{form}})")


def _rates(overall: Mapping[str, Any]) -> Iterator[dict[str, str]]:
    kinds = [("AF episodes", "episode", "episodes_marked"), ("AF seconds", "duration", "af_s")]
    kinds += [("All beats" if x == "qrs" else f"{x.upper()} beats", x, f"{x}_marked") for x in BEAT_KINDS]
    for caption, kind, marked in kinds:
        rates = {measure: _with_interval(overall, f"{kind}_{measure}") for measure in ("sensitivity", "precision")}
        if any(rates.values()):
            yield {"of": caption, "marked": f"{overall[marked]:,.0f}"} | rates


def _sentences(overall: Mapping[str, Any], has_subjects: bool) -> Iterator[str]:
    whose = f"of {overall['subjects']:,} subjects" if has_subjects else "each taken as a subject"
    yield f"Recordings: {overall['recordings']:,}, {whose}; {overall['duration_s'] / 3600:,.1f} h. Intervals are 95%."
    if overall["burden_error"] is not None:
        yield (
            f"Error in AF burden: {_with_interval(overall, 'burden_error', '.1%')} on average, "
            f"{overall['burden_error_max']:.1%} at worst."
        )
    if overall["af_subjects"]:
        with_af = _with_interval(overall, "burden_error_with_af", ".1%")
        yield f"Subjects with AF: {overall['af_subjects']:,}; in their recordings with AF the error is {with_af}."
    for name, rest in _TIMES.items():
        if (overall[name] or 0) >= 1:
            yield f"{overall[name]:,.0f} s {rest}."


def write_cohort(stream: TextIO, result: CohortEvaluation) -> None:
    """A row for each recording, without the columns that none has; then the figures of all."""
    columns = [name for name in _BY_RECORDING if any(row[name] is not None for row in result.recordings)]
    write_results(stream, "table", columns, result.recordings)
    has_subjects = any(row["subject"] for row in result.recordings)
    stream.write("\n" + "\n".join(_sentences(result.overall, has_subjects)) + "\n")
    if rates := list(_rates(result.overall)):
        stream.write("\n")
        write_results(stream, "table", list(rates[0]), rates)
