"""What the tests share: the command, a trained study with its runs, and the real data if there is any."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

import pytest
from filelock import FileLock

from afscreen.files import read_json

os.environ.update(DVC_NO_ANALYTICS="1", MLFLOW_DISABLE_TELEMETRY="true", MLFLOW_MODEL_CATALOG_URI="")
os.environ["AFSCREEN_OFFLINE"] = "1"  # no test may download; those of the fetcher allow their own loopback server
for _variable in ("MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_URI", "AFSCREEN_MIRRORS", "AFSCREEN_PLUGINS"):
    os.environ.pop(_variable, None)  # no test may use a team's server, or a developer's own files

DOCS = Path(__file__).parents[1] / "docs"

RunAfscreen = Callable[..., subprocess.CompletedProcess[str]]


@pytest.fixture(scope="session")
def run_afscreen() -> RunAfscreen:
    """Run the command in a new process. ``env`` adds to the environment."""

    def run(
        *args: object, cwd: Path | None = None, env: Mapping[str, str] | None = None, input: str | None = None
    ) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [sys.executable, "-m", "afscreen", *map(str, args)],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            input=input or "",
            capture_output=True,
            encoding="utf-8",
        )

    return run


@pytest.fixture(scope="session")
def tiny_project(run_afscreen: RunAfscreen, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A study after ``afscreen train experiment=tiny``. Copy it before changing it.

    Parallel workers share one. ``AFSCREEN_TEST_PROJECT`` names a folder in which it is kept between sessions.
    """
    session = tmp_path_factory.getbasetemp()
    shared = session.parent if "PYTEST_XDIST_WORKER" in os.environ else session
    project = Path(os.environ.get("AFSCREEN_TEST_PROJECT") or shared / "tiny").absolute()
    with FileLock(shared / "tiny.lock"):
        if not (project / "models" / "run.json").exists():
            made = run_afscreen("init", project)
            assert made.returncode == 0, made.stderr
            trained = run_afscreen("train", "experiment=tiny", cwd=project)
            assert trained.returncode == 0, trained.stderr
    return project


@pytest.fixture(scope="session")
def real_data() -> Path:
    folder = os.environ.get("AFSCREEN_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set AFSCREEN_DATA to a folder of data sets")
    return Path(folder)


@pytest.fixture(scope="session")
def project(tiny_project, tmp_path_factory):
    """The tiny project in a new place, with a name that an address must escape."""
    copy = tmp_path_factory.mktemp("tracked") / "a study 100% é"
    return shutil.copytree(tiny_project, copy, symlinks=True)


@pytest.fixture(scope="session")
def client(project):
    from afscreen.tracking.store import open_store

    with open_store(project) as opened:
        return opened


@pytest.fixture(scope="session")
def first_run(project, client):
    return client.get_run(read_json(project / "models/run.json")["run_id"])


@pytest.fixture(scope="session")
def queued_copy(project, tmp_path_factory):
    """A copy in which XGBoost alone was made the model, in the environment that DVC gives a queued experiment."""
    from afscreen.stages.__main__ import main as run_stage
    from afscreen.stages.compose import compose_params, write_params

    copy = tmp_path_factory.mktemp("queue") / "copy"
    shutil.copytree(project, copy, symlinks=True, ignore=shutil.ignore_patterns("mlflow.db*", "mlartifacts", ".git"))
    overrides = ["experiment=tiny", "classifier=xgboost"]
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

    from afscreen.cli.app import run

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
    """Start a command that takes ``--port``, wait until it listens, and stop it with its children afterwards.

    The block gets its address, and the file that has its output.
    """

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
            yield f"http://127.0.0.1:{port}", log
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    return serve


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium. Playwright keeps an event loop running, so it lasts only for a module."""
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("needs Chromium on PATH")
    quiet = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet.split())


@pytest.fixture
def open_page(browser):
    """Open a file in an offline browser that has stored nothing. A script's error or a request fails the test."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(60_000)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda message: message.type != "error" or faults.append(message.text))
    context.on("request", lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request.url))

    def open_at(path, width=1280):
        tab = context.new_page()
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(path.as_uri())
        return tab

    yield open_at
    context.close()
    assert faults == []
