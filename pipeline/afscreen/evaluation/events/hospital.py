"""The findings of 10 s hospital ECGs in lead II, against their diagnoses."""

from collections.abc import Iterable, Iterator

from afscreen.datasets.hospital import HospitalEcg
from afscreen.evaluation.events.figures import Figure, Models, agreement, share_of
from afscreen.findings.codes import Code
from afscreen.training.findings.corpus import DIAGNOSES

_RHYTHMS = {
    Code.FLUTTER: {"164890007", "AFLT"},
    Code.PACED: {"PACE"},
    Code.SUPRAVENTRICULAR_RUN: {"426761007", "713422000", "SVTAC", "PSVT"},
}
_OF_BEATS = (Code.PREMATURE_ATRIAL, Code.PREMATURE_VENTRICULAR, Code.WIDE_QRS, Code.LONG_PR)
_SINUS_TACHYCARDIA, _SINUS_ARRHYTHMIA = {"427084000", "STACH"}, {"427393009", "SARRH"}
_FAST_BPM = 125


def hospital_figures(models: Models, ecgs: Iterable[HospitalEcg]) -> Iterator[Figure]:
    judged = []
    for ecg in ecgs:
        lead = next(lead for lead in ecg.leads if lead.lead == "II")
        judged.append((ecg.subject, ecg.codes, models(ecg.subject).examine(lead.samples, lead.fs_hz).prediction))
    diagnoses = {code: DIAGNOSES[code] for code in _OF_BEATS} | _RHYTHMS
    for code, own in diagnoses.items():
        cases = [(patient, bool(codes & own), code in verdict.findings) for patient, codes, verdict in judged]
        yield agreement(f"hospital/{code}", f"`{code}`", cases)

    def falsely(code: Code, rhythm: set[str], least_bpm: float = 0) -> list[tuple[str, bool]]:
        return [
            (patient, code in verdict.findings)
            for patient, codes, verdict in judged
            if codes & rhythm and not codes & diagnoses[code] and (verdict.heart_rate_bpm or 0) >= least_bpm
        ]

    caption = "Sinus tachycardias that name `flutter`"
    yield share_of("hospital/false_flutter", caption, falsely(Code.FLUTTER, _SINUS_TACHYCARDIA))
    over = falsely(Code.FLUTTER, _SINUS_TACHYCARDIA, _FAST_BPM)
    yield share_of("hospital/false_flutter_fast", f"The same, from {_FAST_BPM} bpm", over)
    early = falsely(Code.PREMATURE_ATRIAL, _SINUS_ARRHYTHMIA)
    yield share_of("hospital/false_premature", "Sinus arrhythmias that name `premature_atrial`", early)
