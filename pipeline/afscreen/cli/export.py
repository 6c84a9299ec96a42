"""``afscreen export``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from afscreen.cli.output import refuse_to_overwrite
from afscreen.errors import AfscreenError
from afscreen.files import whole_file
from afscreen.progress import say

if TYPE_CHECKING:
    from afscreen.bundle.store import Bundle


def _source(reference: str | None) -> tuple["Bundle", str]:
    """The bundle, and what to call it."""
    from afscreen.bundle.store import SHIPPED, read_bundle
    from afscreen.stages.paths import BUNDLE
    from afscreen.tracking.lookup import describe, find_run, run_bundle
    from afscreen.tracking.store import main_project, open_store, require_runs

    project = main_project()
    if reference is None:
        if (project / BUNDLE).exists():
            return read_bundle(project / BUNDLE), str(project / BUNDLE)
        return read_bundle(SHIPPED), "the shipped model"
    require_runs(project)
    with open_store(project) as client:
        run = find_run(client, reference)
        return run_bundle(client, run), f"run {describe(run)}"


def export(
    run: Annotated[
        str | None,
        typer.Argument(
            metavar="[RUN|ALIAS]",
            help="As for compare. Default: the model last trained here, or else the shipped.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write the bundle, for predict --model.")
    ] = None,
    onnx: Annotated[
        Path | None,
        typer.Option("--onnx", metavar="FILE", help="Write one ONNX file, from 300 Hz samples to probabilities."),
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
