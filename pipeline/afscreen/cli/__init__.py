"""The ``afscreen`` command. A module a command; each imports the library only when it runs."""

import gc
import io
import os
import signal
import sys

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at Python's 700, a fifth of the time to load a large library is collection
_INTERRUPTED = 128 + signal.SIGINT

_received: list[int] = []


def _stop(number: int, _frame: object) -> None:
    """As an exception, so that workers are ended and half-written files removed."""
    _received.append(number)
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)


def _buffer_stdout() -> None:
    """Without a buffer, as under PYTHONUNBUFFERED, Python drops in silence what a filling disk does not take."""
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.FileIO):
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), sys.stdout.encoding, sys.stdout.errors, None, True)


def _run() -> int:
    for variable in _BLAS_THREADS:  # the matrices are tiny, and idle threads would spin
        os.environ.setdefault(variable, "1")
    # After a kill, joblib's janitor would write a warning for all that it tidies up.
    os.environ["PYTHONWARNINGS"] = f"{os.environ.get('PYTHONWARNINGS', '')},ignore:resource_tracker".lstrip(",")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _buffer_stdout()
    from afscreen.cli.app import run

    return run(sys.argv[1:])


def main() -> None:
    handled = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN]
    try:
        for number in handled:
            signal.signal(number, _stop)
        status = _run()
    except BaseException:
        if not _received:  # a library that is interrupted as it loads may raise an error of any kind
            raise
        status = 128 + _received[0]
    for number in handled:
        signal.signal(number, signal.SIG_DFL)
    if status == _INTERRUPTED:
        print("afscreen: interrupted.", file=sys.stderr)
    if not _received:
        gc.freeze()  # spares the last collections, over all that was loaded
    sys.exit(status)
