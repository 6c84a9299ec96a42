"""Training strips from the annotations of mitdb and ludb."""

import numpy as np

from afscreen.datasets.physionet import AF_RHYTHM, VENTRICULAR_SYMBOLS, AnnotatedRecord, load_waves
from afscreen.dsp.gaps import mask_of
from afscreen.dsp.preprocess import preprocess
from afscreen.dsp.signal import Signal
from afscreen.dsp.spectrum import FS_HZ
from afscreen.training.detector.strip import Strip, qrs_centres

_CONDUCTED = tuple("NLR")
_MIXED_ORIGIN = tuple("F/fQ?")
_SINUS_RHYTHMS = ("N", "B", "T")
_P_EARLIEST, _P_LATEST, _P_HALF_WIDTH = 84, 30, 12  # samples
_BEATS_FOR_A_MEDIAN = 100
_P_LEAD = round(0.36 * FS_HZ)
_LEAD_REPEATS = {"i": 4, "ii": 3}  # these have their own marks, and hand-held devices record lead I


def to_300_hz(samples: np.ndarray, record: AnnotatedRecord) -> np.ndarray:
    return np.rint(samples * (FS_HZ / record.fs_hz)).astype(np.int64)


def _in_rhythms(record: AnnotatedRecord, names: tuple[str, ...], n_samples: int) -> np.ndarray:
    spans = np.array([(span.start, span.stop) for span in record.rhythms if span.name in names])
    return mask_of(to_300_hz(spans.reshape(-1, 2), record), n_samples)


def p_offset(leads: list[Signal], sinus_beats: np.ndarray) -> int:
    """Where the P wave stands, in samples from the QRS: the median sinus beat's clearest bump or dip."""
    earliest = -min(_P_EARLIEST, round(0.36 * np.median(np.diff(sinus_beats))))  # later than the T wave
    qrs_lag = min(0, *(np.median(qrs_centres(lead, sinus_beats) - sinus_beats) for lead in leads))
    lags = np.arange(earliest, round(qrs_lag) + 1 - _P_LATEST)
    prominence = np.zeros(len(lags))
    for lead in leads:
        left, top, right = (
            np.median(lead.wide.take(sinus_beats[:, None] + lags + shift, mode="clip"), axis=0)
            for shift in (-_P_HALF_WIDTH, 0, _P_HALF_WIDTH)
        )
        prominence += np.maximum(np.maximum(top - np.maximum(left, right), np.minimum(left, right) - top), 0)
    return int(lags[prominence.argmax()])


def mitdb_strips(record: AnnotatedRecord) -> list[Strip]:
    """Both channels. P waves are absent in AF, placed by `p_offset` in sinus rhythm, unknown elsewhere."""
    leads = [preprocess(samples, record.fs_hz) for samples in record.signals]
    n = len(leads[0].samples)
    beats = np.minimum(to_300_hz(record.beats, record), n - 1)
    ventricular = np.isin(record.symbols, VENTRICULAR_SYMBOLS).astype(np.float32)
    ventricular[np.isin(record.symbols, _MIXED_ORIGIN)] = np.nan
    qrs_known = ~mask_of(to_300_hz(record.flutter, record), n)

    sinus = np.isin(record.symbols, _CONDUCTED) & _in_rhythms(record, _SINUS_RHYTHMS, n)[beats]
    sinus &= (beats > _P_LEAD) & ("/" not in record.symbols) & (sinus.sum() >= _BEATS_FOR_A_MEDIAN)
    p_waves = beats[sinus] + (p_offset(leads, beats[sinus]) if sinus.any() else 0)
    after_sinus = np.concatenate([[False], sinus[:-1]])
    since = np.where(after_sinus, np.roll(beats, 1), beats - _P_LEAD)
    p_known = mask_of(np.column_stack([since, beats])[sinus], n)
    p_known &= ~mask_of(to_300_hz(record.blocked_p, record)[:, None] + np.array([-60, 60]), n)
    p_known |= _in_rhythms(record, (AF_RHYTHM,), n)
    return [Strip(lead.wide, qrs_centres(lead, beats), ventricular, p_waves, qrs_known, p_known) for lead in leads]


def ludb_strips(record: AnnotatedRecord) -> list[Strip]:
    """All 12 leads, known from the first marked beat to the last. Lead II's marks serve all but lead I."""
    waves = {lead: load_waves(record.name, lead) for lead in ("i", "ii")}
    strips = []
    for name, samples in zip(record.leads, record.signals, strict=True):
        lead = preprocess(samples, record.fs_hz)
        marks = waves.get(name, waves["ii"])
        qrs, p_waves = to_300_hz(marks.qrs, record), to_300_hz(marks.p[:, 1], record)
        if not len(qrs):
            continue
        n = len(lead.samples)
        beats = qrs_centres(lead, (qrs[:, 0] + 2 * qrs[:, 1] + qrs[:, 2]) // 4)
        lags = beats[:, None] - p_waves
        ventricular = np.where(((lags > 0) & (lags < _P_LEAD)).any(axis=1), 0, np.nan)
        qrs_known = mask_of(np.array([[max(qrs[0, 0] - 30, 0), qrs[-1, 2] + 45]]), n)
        p_known = mask_of(np.array([[qrs[0, 0], qrs[-1, 2]]]), n)
        if not len(p_waves) and record.rhythms[0].name == "N":  # paced: P waves are there, but not marked
            p_known[:] = False
        strip = Strip(lead.wide, beats, ventricular, p_waves, qrs_known, p_known)
        strips += [strip] * _LEAD_REPEATS.get(name, 1)
    return strips
