"""MIT-BIH Malignant Ventricular Ectopy: 35 minutes of two channels a patient, with marks of rhythm but not of beats."""

from collections.abc import Iterator
from dataclasses import replace

from afscreen.datasets.physionet import AnnotatedRecord, load_records

VENTRICULAR_RHYTHMS = ("VT", "VFL", "VF")
UNSURE_RHYTHMS = ("NOISE", "HGEA")
"""Noise and high-grade ventricular ectopy say nothing sure of the rhythm. Nor does the time before the first mark."""

_SPELLINGS = {"VFIB": "VF", "NSR": "N"}


def load_vfdb() -> Iterator[AnnotatedRecord]:
    """The records that are not set aside. Both channels are published as ``ECG``; here they are ``1`` and ``2``."""
    for record in load_records("vfdb"):
        rhythms = tuple(replace(span, name=_SPELLINGS.get(span.name, span.name)) for span in record.rhythms)
        leads = tuple(str(position) for position in range(1, len(record.leads) + 1))
        yield replace(record, leads=leads, rhythms=rhythms)
