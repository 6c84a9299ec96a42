"""The public functions on arrays. They check what they are given, then call the model."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from afscreen.analysis.leads import classify_leads
from afscreen.analysis.model import Model, load_model
from afscreen.analysis.policy import check_af_threshold
from afscreen.analysis.prediction import Prediction
from afscreen.analysis.result import Scan
from afscreen.analysis.timeline import MIN_EPISODE_S
from afscreen.errors import RecordingError
from afscreen.inference.batch import Batch
from afscreen.inference.cohort import Scanning, scan_rows
from afscreen.readers.source import Source
from afscreen.recording import MAX_WHOLE_S, Recording, check_limits

StrPath = str | PathLike[str]

ModelChoice = Model | str | Path | None
"""A loaded model, the folder of a bundle, or None for the shipped model."""


def chosen_model(model: ModelChoice) -> Model:
    return model if isinstance(model, Model) else load_model(model)


def as_source(samples: Any, fs: float | None) -> Source:
    """Check an array and its rate, or a recording, which knows its own."""
    if hasattr(samples, "fs_hz") and hasattr(samples, "read"):
        if fs is not None and fs != samples.fs_hz:
            raise RecordingError(f"{samples.name}: its rate is {samples.fs_hz:g} Hz, not {fs}. Leave fs out.")
        if not isinstance(samples, Recording):
            return samples
        name, lead, start_time = samples.name, samples.lead, samples.start_time
        fs, samples = samples.fs_hz, samples.samples
    else:
        name, lead, start_time = "samples", "", None
    if fs is None:
        raise RecordingError(f"{name}: no sampling rate was given, and there is no default. Pass fs in Hz.")
    try:
        if np.iscomplexobj(samples):
            raise TypeError("they are complex")
        array = np.ma.filled(np.ma.asarray(samples, dtype=np.float64), np.nan).squeeze()
        fs = float(fs)
    except (TypeError, ValueError) as error:
        raise RecordingError(
            f"{name}: samples and fs must be real numbers ({str(error)[:80]}). Open a file with afscreen.read."
        ) from error
    if array.ndim > 1:
        raise RecordingError(f"{name}: the shape {array.shape} holds several leads. Pass one, as a 1-D array.")
    check_limits(name, array.size, fs)
    return Recording(array, fs, name, lead, start_time)


def as_paths(paths: StrPath | Iterable[StrPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def as_leads(samples: Any, fs: float | None, lead: str | None) -> list[Source]:
    if isinstance(samples, str | PathLike):
        from afscreen.readers import open_leads

        return open_leads(Path(samples), fs, lead)
    if lead is not None:
        raise RecordingError("lead chooses a channel of a file, and samples were given. Leave it out, or pass a path.")
    return [as_source(samples, fs)]


def classify(
    samples: Any,
    fs: float | None = None,
    model: ModelChoice = None,
    *,
    lead: str | None = None,
    af_threshold: float | None = None,
) -> Prediction:
    """Say whether an ECG is Normal, AF, Other or Noisy, and what was found in it.

    It is the summary of a `scan`, at any length.

    Parameters
    ----------
    samples
        At least 8 s in any unit, offset and polarity, with NaN for missing samples; what `read` returned; or
        the path of a recording.
    fs
        Sampling rate in Hz. A recording knows its own.
    model
        A loaded model or the folder of a bundle, in place of the shipped one.
    lead
        The channel of a file, by name or number, or ``"all"`` for one verdict from every ECG lead.
    af_threshold
        The verdict is AF if the probability of AF is at least this, and otherwise the likeliest other class.
    """
    check_af_threshold(af_threshold)
    return classify_leads(chosen_model(model), as_leads(samples, fs, lead), af_threshold)


def scan(
    samples: Any,
    fs: float | None = None,
    model: ModelChoice = None,
    *,
    lead: str | None = None,
    min_episode_s: float = MIN_EPISODE_S,
    jobs: int = 1,
    af_threshold: float | None = None,
    corrections: StrPath | None = None,
) -> Scan:
    """Find the AF episodes of a long recording, its AF burden and what is unreadable.

    Parameters
    ----------
    samples
        As for `classify`. A WFDB or EDF file is read a piece at a time.
    fs, model, lead, af_threshold
        As for `classify`.
    min_episode_s
        Shorter AF is no episode, but the finding ``short_af``.
    jobs
        Processes to use; 0 for one a core. The result is the same.
    corrections
        A file that a review page saved. One of another recording is refused.
    """
    model, leads = chosen_model(model), as_leads(samples, fs, lead)
    return Scanning.of(min_episode_s, af_threshold, corrections).alone(leads, jobs).scan(model, leads)


def scan_cohort(
    paths: StrPath | Iterable[StrPath],
    fs: float | None = None,
    model: ModelChoice = None,
    *,
    lead: str | None = None,
    min_episode_s: float = MIN_EPISODE_S,
    af_threshold: float | None = None,
    corrections: StrPath | None = None,
    keep: StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """A row for each recording in some files and folders. A bad file costs a `RecordingWarning`.

    Parameters
    ----------
    keep
        A folder for each full result. A recording is scanned again only if it, the model or an option changed.
    jobs, scheduler
        Spread the recordings over processes, or over the Dask cluster at this address.
    fs, model, lead, min_episode_s, af_threshold, corrections
        As for `scan`.
    """
    scanning = Scanning.of(min_episode_s, af_threshold, corrections, keep)
    batch = Batch(as_paths(paths), model, fs, lead, inputs=scanning.inputs)
    return list(scan_rows(batch, scanning, jobs, scheduler))


def extract_features(samples: Any, fs: float | None = None, model: ModelChoice = None) -> dict[str, float]:
    """The hand-made features of a recording of up to two minutes, by name; NaN where undefined.

    The arguments are those of `classify`. The model supplies the detector and the reference QRS shapes.
    """
    source, model = as_source(samples, fs), chosen_model(model)
    if source.duration_s > MAX_WHOLE_S:
        raise RecordingError(
            f"{source.name}: {source.duration_s:.0f} s is too long for one set of features (at most "
            f"{MAX_WHOLE_S:g} s). Pass a part of it, or use `afscreen features`, which gives a row for each 30 s."
        )
    values = model.features(source.read(0, source.n_samples), source.fs_hz)
    return dict(zip(model.feature_names, values.tolist(), strict=True))
