"""``afscreen beats``."""

from afscreen.cli import options
from afscreen.cli.output import chosen_format, complain, destination, write_results
from afscreen.errors import RecordingError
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

    from afscreen.analysis.pieces import BEAT_COLUMNS, beat_rows
    from afscreen.inference.batch import Batch
    from afscreen.readers import open_recording

    batch = Batch([path], model, fs, lead, output, tell=complain)
    if len(batch.found) != 1:
        raise RecordingError(f"{path}: holds {len(batch.found)} recordings, and this command takes one. Name its file.")
    with batch.telling_warnings():
        source = open_recording(batch.found[0].path, fs, lead)
    rows = beat_rows(batch.model, source)
    if not (first := list(islice(rows, 1))):
        say("afscreen: no beats were found.")
    with destination(output) as stream:
        write_results(stream, chosen_format(kind, output), BEAT_COLUMNS, chain(first, rows))
