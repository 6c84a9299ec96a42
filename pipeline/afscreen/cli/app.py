"""The commands, and how a run of one ends."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from afscreen.cli.output import complain
from afscreen.errors import AfscreenError

COMMANDS = (
    "sample",
    "predict",
    "report",
    "scan",
    "review",
    "stream",
    "beats",
    "features",
    "score",
    "init",
    "migrate",
    "train",
    "runs",
    "evaluate",
    "compare",
    "export",
    "ui",
)
"""Each is a function in the module of the same name."""

_TRAINING_MODULES = {
    "dvc",
    "filelock",
    "hydra",
    "joblib",
    "matplotlib",
    "mlflow",
    "omegaconf",
    "onnx",
    "optuna",
    "psutil",
    "ruamel",
    "sklearn",
    "sqlalchemy",
    "torch",
    "xgboost",
    "yaml",
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name in COMMANDS:
    app.command()(getattr(import_module(f"afscreen.cli.{_name}"), _name))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"afscreen {version('afscreen')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find atrial fibrillation in single-lead ECG. For research; not a medical device."""


def _drop_stdout() -> None:
    """Or Python's last flush would fail again, with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status. What the user can put right costs one message, no traceback."""
    try:
        try:
            app(list(arguments), prog_name="afscreen")
        finally:
            sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _drop_stdout()
        return 141
    except AfscreenError as error:
        if str(error):
            complain(str(error))
    except OSError as error:
        complain(
            f"{error.filename or 'the output'}: {error.strerror or error}. Check the path, permissions and free space."
        )
        if error.filename is None:
            _drop_stdout()
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _TRAINING_MODULES:
            raise
        complain(
            f"this command needs {error.name}. Install the training extra: pip install 'afscreen[train]', "
            "or '.[train]' in the checkout."
        )
    return 1
