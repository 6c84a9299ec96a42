"""The validate stage's figures for rhythms and findings. They need the public databases, as the default run has."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from afscreen.analysis.model import Model
from afscreen.bundle.settings import Sign
from afscreen.datasets.afpdb import AfpdbSource, subject_of
from afscreen.datasets.chapman import ChapmanSource
from afscreen.datasets.ptbxl import PtbxlSource
from afscreen.evaluation.events import holters, splices, ventricular
from afscreen.evaluation.events.figures import Figure, share_of
from afscreen.evaluation.events.hospital import hospital_figures
from afscreen.progress import say
from afscreen.recording import Rhythm
from afscreen.stages import paths
from afscreen.stages.trained import Trained
from afscreen.training.folds import FINAL

_ON_THE_CHALLENGE = (Sign.VENTRICULAR_RUN, Sign.VENTRICULAR_FIBRILLATION, Sign.AV_BLOCK, Sign.PACED, Sign.SHORT_AF)


def _challenge_figures(trained: Trained) -> Iterator[Figure]:
    """The Challenge does not say what an Other holds, so some of these are real."""
    rows = trained.out_of_fold.tolist()
    verdicts = trained.verdicts(trained.params.final_learner, trained.out_of_fold).argmax(axis=1)
    for sign in _ON_THE_CHALLENGE:
        withheld = {Rhythm.NOISY.column, *([Rhythm.AF.column] if sign in (Sign.SHORT_AF, Sign.AV_BLOCK) else [])}
        named = [
            (str(row), sign in trained.measured[row]["event_signs"].split() and verdict not in withheld)
            for row, verdict in zip(rows, verdicts.tolist(), strict=True)
        ]
        figure = share_of(f"challenge/{sign}", f"Recordings that name `{sign}`", named)
        yield figure._replace(basis=figure.basis.partition(";")[0])


def _sections(trained: Trained) -> dict[str, Iterator[Figure]]:
    sources = trained.params.data.by_name.values()
    fold_of = {facts["subject"]: fold for facts, fold in zip(trained.index, trained.folds.folds.tolist(), strict=True)}

    def models(patient: str) -> Model:
        return trained.model(fold_of.get(patient, FINAL) if patient else FINAL, patient)

    hospitals = [source for source in sources if isinstance(source, ChapmanSource | PtbxlSource)]
    af_free = [
        (subject_of(lead.name), lead)
        for source in sources
        if isinstance(source, AfpdbSource)
        for lead in source.records(source.af_free, paths.DOWNLOADS)
    ]
    ecgs = chain.from_iterable(source.ecgs(paths.DOWNLOADS) for source in hospitals)
    return {
        "vfdb": ventricular.vfdb_figures(models),
        "cinc2015 and nstdb": chain(ventricular.alarm_figures(models), ventricular.noise_figures(models)),
        "Challenge 2017": _challenge_figures(trained),
        "Spliced and composed": chain(splices.splice_figures(models), splices.block_figures(models, af_free[::2])),
        "mitdb and svdb": holters.annotated_figures(models),
        "afpdb": holters.quiet_figures(models, af_free),
        "chapman and ptbxl": hospital_figures(models, ecgs),
    }


def validate_events(trained: Trained) -> dict[str, list[dict[str, Any]]]:
    """By the databases that they rest on. A run that does not train on ``mitdb`` and the Challenge has none."""
    params = trained.params
    if not (params.validation.events and params.data.kind == "challenge" and "mitdb" in params.data.sources):
        return {}
    sections = {}
    for name, figures in _sections(trained).items():
        say(f"validate: rhythms and findings in {name}")
        sections[name] = [figure._asdict() for figure in figures]
    return sections
