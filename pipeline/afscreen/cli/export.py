"""``afscreen export``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from afscreen.cli import options
from afscreen.cli.output import refuse_to_overwrite
from afscreen.errors import AfscreenError
from afscreen.files import whole_file
from afscreen.progress import say

if TYPE_CHECKING:
    from afscreen.bundle.store import Bundle

_CARD_HEADING = "\n## Operating point\n\n"


def _last_trained(project: Path) -> Path | None:
    """The project's own bundle; None outside a study, if there is none."""
    from afscreen.files import restore_folder
    from afscreen.plugins import is_study
    from afscreen.stages.paths import BUNDLE

    restore_folder(project / BUNDLE)
    if (project / BUNDLE).exists():
        return project / BUNDLE
    if is_study(project):
        raise AfscreenError(
            f"{project}: this study has no {BUNDLE}. Run `afscreen train` or `dvc checkout`, name one of "
            f"`afscreen runs`, or ask for afscreen's own model with `afscreen export {options.SHIPPED}`."
        )
    return None


def _source(reference: str | None) -> tuple["Bundle", str]:
    """The bundle, and what to call it."""
    from afscreen.bundle.store import SHIPPED, read_bundle
    from afscreen.tracking.lookup import describe, find_run, run_bundle
    from afscreen.tracking.store import main_project, open_store, require_runs

    project = main_project()
    if reference is None and (folder := _last_trained(project)):
        return read_bundle(folder), str(folder)
    if reference is None or reference == options.SHIPPED:
        return read_bundle(SHIPPED), "the shipped model"
    require_runs(project)
    with open_store(project) as client:
        run = find_run(client, reference)
        return run_bundle(client, run), f"run {describe(run)}"


def _with_threshold(bundle: "Bundle", af_threshold: float) -> "Bundle":
    """The card says so too, since its scores were measured without the threshold."""
    from afscreen.bundle.manifest import CARD_FILE

    card = bundle.files.get(CARD_FILE, b"").partition(_CARD_HEADING.encode())[0]
    note = f"This copy says AF where `p_af` is at least {af_threshold:g}. The scores above do not use that.\n"
    files = bundle.files | {CARD_FILE: card + (_CARD_HEADING + note).encode()}
    return replace(bundle, manifest=replace(bundle.manifest, af_threshold=af_threshold), files=files)


def export(
    run: Annotated[
        str | None,
        typer.Argument(
            metavar="[RUN|ALIAS]",
            help="A run, or shipped. Default: the model last trained here; outside a study, the shipped.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write the bundle, for predict --model.")
    ] = None,
    onnx: Annotated[
        Path | None,
        typer.Option("--onnx", metavar="FILE", help="Write one ONNX file, from 300 Hz samples to probabilities."),
    ] = None,
    af_threshold: Annotated[
        float | None,
        typer.Option(
            "--af-threshold",
            metavar="P",
            callback=options.probability,
            help="Make the exported model say AF where p_af is at least P, unless a command is told otherwise.",
        ),
    ] = None,
) -> None:
    """Write a model as a bundle, or as one ONNX file for other languages."""
    if output is None and onnx is None:
        raise typer.BadParameter("Say what to write: -o DIR for the bundle, or --onnx FILE.")
    if onnx and onnx.suffix.lower() != ".onnx":
        raise AfscreenError(f"{onnx}: not the name of an ONNX file. Give --onnx a name that ends in .onnx.")
    from afscreen.bundle.store import plugged_families

    refuse_to_overwrite(onnx, [])
    bundle, name = _source(run)
    if af_threshold is not None:
        bundle = _with_threshold(bundle, af_threshold)
    if bundle.manifest.data.get("simulated"):
        say("afscreen: this model was trained on SIMULATED data; its verdicts say nothing about real hearts.")
    if onnx:
        from afscreen.export.onnx_file import onnx_file, waveform_network

        content = onnx_file(bundle, name)  # before anything is written, as it may be refused
    if output:
        bundle.save(output)
        say(f"afscreen: wrote {name} to {output}")
        if families := ", ".join(plugged_families(bundle)):
            say(f"afscreen: it reads your feature families {families}. Hand on plugins/ too, for AFSCREEN_PLUGINS.")
    if onnx:
        with whole_file(onnx) as partial:
            partial.write_bytes(content)
        network = waveform_network(bundle).name
        say(f"afscreen: wrote the {network} network of {name} to {onnx}. Its score is that network's alone.")
        if bundle.manifest.af_threshold is not None:
            say("afscreen: the file gives probabilities and no label, so its AF threshold is only in its metadata.")
