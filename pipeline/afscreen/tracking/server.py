"""Start MLflow's web interface on this machine alone."""

import ctypes
import json
import os
import signal
import socket
import subprocess
import sys
import time
import webbrowser
from contextlib import suppress
from pathlib import Path

from afscreen.parallel import end_family, exit_on_termination
from afscreen.progress import say
from afscreen.tracking.store import TrackingError, open_store, require_runs, shown_uri, tracking_uri

HOST = "127.0.0.1"
_POLL_S = 0.2
_GRACE_S = 5.0

_VIEW_KEY = "afscreen"
_VIEW = {"selectedColumns": ["metrics.`score`"]}
"""A shared view of the table, as MLflow's own Share button stores one. More columns would push this off screen."""


def runs_page(project: Path) -> str:
    """The part of the address that leads to the table of runs, in the experiment that has the newest one."""
    from mlflow.exceptions import MlflowException

    options = "?workflowType=machine_learning"
    with open_store(project) as client:
        experiments = [experiment.experiment_id for experiment in client.search_experiments()]
        if not (newest := client.search_runs(experiments, max_results=1)):
            return f"/#/experiments{options}"
        experiment = newest[0].info.experiment_id
        with suppress(MlflowException):  # a store that may only be read opens with MLflow's own columns
            client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{_VIEW_KEY}", json.dumps(_VIEW))
            options += f"&viewStateShareKey={_VIEW_KEY}"
    return f"/#/experiments/{experiment}/runs{options}"


def show(address: str, in_browser: bool) -> None:
    """Print the address, and open it where there is a screen: a text browser would take over the terminal."""
    print(address, flush=True)
    has_screen = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if in_browser and has_screen:
        webbrowser.open(address)


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise TrackingError(f"{HOST}:{port}: cannot listen there: {cause}. Choose another with --port.") from error


def _end_with_us() -> None:
    """Have Linux tell the server to end if this process does, even by ``kill -9``."""
    set_parent_death_signal = 1
    ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGTERM))


def _start(project: Path, port: int) -> subprocess.Popen[bytes]:
    """``mlflow ui``, without the workers and job runners that make it slow to start."""
    settings = {
        "MLFLOW_BACKEND_STORE_URI": tracking_uri(project),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        "PYTHONWARNINGS": "ignore",
    }
    # MLflow passes Ctrl-C on to uvicorn, which thus gets it twice and logs a traceback at any lower level.
    options = ["--host", HOST, "--port", str(port), "--workers", "1", "--uvicorn-opts=--log-level critical"]
    command = [sys.executable, "-m", "mlflow", "ui", *options]
    before = _end_with_us if sys.platform == "linux" else None
    return subprocess.Popen(command, cwd=project, env=os.environ | settings, stdout=sys.stderr, preexec_fn=before)


def _comes_up(server: subprocess.Popen[bytes], port: int) -> bool:
    while server.poll() is None:
        with suppress(OSError), socket.create_connection((HOST, port), _POLL_S):
            return True
        time.sleep(_POLL_S)
    return False


def serve(project: Path, port: int, in_browser: bool) -> None:
    """Serve the project's runs until Ctrl-C."""
    require_runs(project)
    _require_free(port)
    address = f"http://{HOST}:{port}{runs_page(project)}"
    say(f"afscreen: starting MLflow's interface for {shown_uri(project)}. Ctrl-C stops it.")
    with exit_on_termination():
        server = _start(project, port)
        try:
            if _comes_up(server, port):
                show(address, in_browser)
            status = server.wait()
        except BaseException as stop:
            end_family(server.pid, _GRACE_S if isinstance(stop, KeyboardInterrupt) else 0)
            raise
    if status:
        raise TrackingError(f"MLflow's interface ended with status {status}. Its own message is above.")
