"""Start MLflow's web interface on this machine alone."""

import os
import socket
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from afscreen.progress import say
from afscreen.tracking.relocate import relocate
from afscreen.tracking.store import ARTIFACTS, DATABASE, TrackingError, require_runs, shown_uri, team_uri, tracking_uri

HOST = "127.0.0.1"


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise TrackingError(f"{HOST}:{port}: cannot listen there: {cause}. Choose another with --port.") from error


def become_ui(project: Path, port: int) -> NoReturn:
    """Replace this process with ``mlflow ui``, without the workers and job runners that make it slow to start."""
    require_runs(project)
    if find_spec("mlflow") is None:
        raise ModuleNotFoundError(name="mlflow")
    _require_free(port)
    if not team_uri():
        relocate(project / DATABASE, project / ARTIFACTS)
    say(f"afscreen: the runs in {shown_uri(project)} will be at http://{HOST}:{port} shortly. Ctrl-C stops the server.")
    settings = {
        "MLFLOW_BACKEND_STORE_URI": tracking_uri(project),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        "PYTHONWARNINGS": "ignore",
    }
    # MLflow passes Ctrl-C on to uvicorn, which thus gets it twice and logs a traceback at any lower level.
    options = ["--host", HOST, "--port", str(port), "--workers", "1", "--uvicorn-opts=--log-level critical"]
    os.chdir(project)
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "ui", *options], os.environ | settings)
