"""findings: the findings' models and their out-of-fold figures. They are the shipped ones unless it is to train."""

from pathlib import Path

from afscreen.datasets.chapman import ChapmanSource
from afscreen.datasets.hospital import HospitalEcg
from afscreen.datasets.ptbxl import PtbxlSource
from afscreen.datasets.sources import parse_source
from afscreen.errors import ConfigError
from afscreen.files import whole_folder, write_json
from afscreen.parts import FINDINGS, of_run, shipped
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


def _ecgs(settings: FindingSettings) -> list[HospitalEcg]:
    return [ecg for source in _hospitals(settings) for ecg in source.ecgs(paths.DOWNLOADS)]


def _train(settings: FindingSettings, folder: Path) -> None:
    from afscreen.stages.tuning import beat_examples
    from afscreen.training.findings.train import train_part

    extra, start = (beat_examples(), shipped(FINDINGS)) if settings.tune else ([], None)
    train_part(settings, folder, _ecgs(settings) if settings.train else None, extra, start)


def _rescore_shipped(settings: FindingSettings) -> None:
    from afscreen.training.findings.train import write_scores

    write_scores(_ecgs(settings), shipped(FINDINGS).folder)


def run(params: Params, action: str = "") -> None:
    """``python -m afscreen.stages findings rescore`` scores the package's weights again, and stores that with them."""
    if action not in ("", "rescore"):
        raise ConfigError(f"The findings stage has no action '{action}'. Give 'rescore', or none.")
    if action:
        _rescore_shipped(params.findings)
        return
    with whole_folder(of_run(FINDINGS).folder) as folder:
        if params.findings.train or params.findings.tune:
            _train(params.findings, folder)
        else:
            shipped(FINDINGS).copy_to(folder)
    write_json(paths.FINDINGS_REPORT, {"trained_in_this_run": params.findings.train} | of_run(FINDINGS).scores)
