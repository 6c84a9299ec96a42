"""``afscreen beats``."""

from afscreen.cli import options
from afscreen.cli.output import chosen_format, destination, write_results
from afscreen.progress import say


def beats(
    path: options.OnePath,
    model: options.ModelFolder = None,
    fs: options.Fs = None,
    lead: options.Lead = None,
    kind: options.Format = None,
    output: options.Output = None,
) -> None:
    """List a recording's beats, with their type, morphology group and waves."""
    from itertools import chain, islice

    from afscreen.analysis.model import load_model
    from afscreen.analysis.pieces import BEAT_COLUMNS, beat_rows
    from afscreen.cli.batch import one_recording

    rows = beat_rows(load_model(model), one_recording(path, fs, lead, output))
    if not (first := list(islice(rows, 1))):
        say("afscreen: no beats were found.")
    with destination(output) as stream:
        write_results(stream, chosen_format(kind, output), BEAT_COLUMNS, chain(first, rows))
