"""Run one stage on the ``params.yaml`` of the current folder."""

import gc
import os
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from afscreen import plugins
from afscreen.errors import AfscreenError, ConfigError
from afscreen.files import remove_unfinished
from afscreen.progress import say
from afscreen.stages.disk import is_full
from afscreen.stages.params import load_params

TRAINER_VARIABLE = "AFSCREEN_TRAINER"
"""The process id of the ``afscreen train`` that started DVC, if one did."""


def _end_with(pid: int) -> None:
    """DVC would go on through every stage after a ``kill -9`` of the command. It stops if a stage fails."""
    import psutil

    with suppress(psutil.Error):
        psutil.Process(pid).wait()
    remove_unfinished()
    os._exit(1)


def _refuse_a_first_study() -> None:
    """A later study has a stage of its own that checks its version."""
    if plugins.STUDY_FINGERPRINT.exists() and not plugins.STUDY_RECORDS.exists():
        raise ConfigError("This study was set up by an earlier afscreen. Run `afscreen migrate` here.")


def main(stage: str, *key: str) -> int:
    os.environ.pop(plugins.VARIABLE, None)  # DVC watches the study's own plug-ins, and no others
    try:
        _refuse_a_first_study()
        import_module(f"afscreen.stages.{stage}").run(load_params(), *key)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if is_full(Path(), str(error)):
            say(f"{stage}: stopped, as the disk is full.")
        elif isinstance(error, AfscreenError | OSError):
            say(f"afscreen: {error}")
        else:
            raise
        return 1
    return 0


if __name__ == "__main__":
    gc.set_threshold(50_000)  # as for the command: libraries load faster
    if trainer := os.environ.get(TRAINER_VARIABLE):
        threading.Thread(target=_end_with, args=(int(trainer),), daemon=True).start()
    status = main(*sys.argv[1:])
    gc.freeze()
    sys.exit(status)
