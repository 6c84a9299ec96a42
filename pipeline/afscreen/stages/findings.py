"""findings: the findings' models and their out-of-fold figures. They are the shipped ones unless it is to train."""

from itertools import chain
from pathlib import Path

from afscreen.beats.detection import NEURAL
from afscreen.datasets.chapman import ChapmanSource
from afscreen.datasets.ptbxl import PtbxlSource
from afscreen.datasets.sources import parse_source
from afscreen.errors import ConfigError
from afscreen.files import whole_folder, write_json
from afscreen.parts import DETECTOR, FINDINGS, of_run, shipped
from afscreen.stages import paths
from afscreen.stages.params import Params
from afscreen.training.findings.settings import FindingSettings


def _hospitals(settings: FindingSettings) -> list[ChapmanSource | PtbxlSource]:
    try:
        sources = [parse_source(entry, f"findings.hospitals.{name}") for name, entry in settings.hospitals.items()]
    except ValueError as error:
        raise ConfigError(str(error)) from error
    hospitals = [source for source in sources if isinstance(source, ChapmanSource | PtbxlSource)]
    if not hospitals or len(hospitals) < len(sources):
        raise ConfigError("findings.hospitals must hold chapman, ptbxl or both. See conf/findings/default.yaml.")
    return hospitals


def _train(settings: FindingSettings, folder: Path) -> None:
    from afscreen.training.detector.weights import detectors_by_subject
    from afscreen.training.findings.corpus import load_corpus
    from afscreen.training.findings.train import train_models, write_scores

    ecgs = chain.from_iterable(source.ecgs(paths.DOWNLOADS) for source in _hospitals(settings))
    detectors = detectors_by_subject(NEURAL, shipped(DETECTOR))
    corpus = load_corpus(ecgs, detectors, settings.seed)
    train_models(corpus, detectors, settings, folder)
    write_scores(corpus, folder)


def run(params: Params) -> None:
    with whole_folder(of_run(FINDINGS).folder) as folder:
        if params.findings.train:
            _train(params.findings, folder)
        else:
            shipped(FINDINGS).copy_to(folder)
    write_json(paths.FINDINGS_REPORT, {"trained_in_this_run": params.findings.train} | of_run(FINDINGS).scores)
