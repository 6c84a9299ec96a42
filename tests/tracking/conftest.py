"""A project with two runs, and ways to run commands, servers and the recipes in the docs."""

import os
import re
import shutil
import signal
import socket
import subprocess
import time
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

import pytest

from afscreen.cli.app import run
from afscreen.files import read_json
from afscreen.stages.__main__ import main as run_stage
from afscreen.stages.compose import compose_params, write_params
from afscreen.tracking.store import open_store

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="session")
def project(tiny_project, tmp_path_factory):
    """The tiny project in a new place, with a name that an address must escape."""
    copy = tmp_path_factory.mktemp("tracked") / "a study 100% é"
    return shutil.copytree(tiny_project, copy, symlinks=True)


@pytest.fixture(scope="session")
def client(project):
    with open_store(project) as opened:
        return opened


@pytest.fixture(scope="session")
def first_run(project, client):
    return client.get_run(read_json(project / "models/run.json")["run_id"])


@pytest.fixture(scope="session")
def queued_copy(project, tmp_path_factory):
    """A copy in which XGBoost alone was made the model, in the environment that DVC gives a queued experiment."""
    copy = tmp_path_factory.mktemp("queue") / "copy"
    shutil.copytree(project, copy, symlinks=True, ignore=shutil.ignore_patterns("mlflow.db*", "mlartifacts", ".git"))
    overrides = ["experiment=tiny", "ensemble.networks=[]", "ensemble.classifiers=[xgboost]"]
    write_params(copy, compose_params(copy, overrides))
    with chdir(copy), pytest.MonkeyPatch.context() as patch:
        patch.setenv("DVC_ROOT", str(project))
        patch.setenv("DVC_EXP_NAME", "lone-tree")
        patch.setenv("DVC_EXP_BASELINE_REV", "c0ffee" * 6 + "0123")
        assert [run_stage(stage) for stage in ("export", "evaluate", "track")] == [0, 0, 0]
    return copy


@pytest.fixture(scope="session")
def second_run(queued_copy, client):
    return client.get_run(read_json(queued_copy / "models/run.json")["run_id"])


@pytest.fixture
def command(capsys):
    """Run afscreen in this process, which has MLflow loaded already."""

    def call(*arguments, cwd):
        capsys.readouterr()
        with chdir(cwd):
            status = run(list(map(str, arguments)))
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def recipe():
    """The first Python block under a heading of docs/export.md."""

    def find(heading):
        section = (DOCS / "export.md").read_text(encoding="utf-8").partition(f"\n## {heading}\n")[2]
        return re.search(r"```python\n(.*?)```", section, re.DOTALL)[1]

    return find


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Start a command that takes ``--port``, wait until it listens, and stop it with its children afterwards."""

    @contextmanager
    def serve(arguments, cwd, env=None):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        log = tmp_path_factory.mktemp("server") / "log"
        with log.open("w") as stream:
            process = subprocess.Popen(
                [*map(str, arguments), "--port", str(port)],
                cwd=cwd,
                env=os.environ | (env or {}),
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )
        try:
            for _ in range(3000):
                with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                    break
                assert process.poll() is None, log.read_text()
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    return serve
