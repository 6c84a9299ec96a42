"""A study as the tests drive it: through its commands, or a stage at a time in this process, which is quicker."""

import io
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from contextlib import chdir, nullcontext, redirect_stdout
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import pytest

from afscreen.stages.compose import compose_params, write_params
from afscreen.stages.params import load_params
from afscreen.workbench.project import create_study, refresh

_AUTHOR = {f"GIT_{role}_{key}": "test" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}


@dataclass
class Study:
    path: Path
    variables: dict[str, str] = field(default_factory=dict)

    def start(self, program: str, *arguments: object, **options) -> subprocess.Popen:
        """Start git, or a Python module, as in an activated environment."""
        command = [program] if program == "git" else [sys.executable, "-m", program]
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        env = {**os.environ, **_AUTHOR, "PATH": path, **self.variables}
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            [*command, *map(str, arguments)], cwd=self.path, env=env, encoding="utf-8", **streams | options
        )

    def run(self, program: str, *arguments: object, status: int = 0) -> subprocess.CompletedProcess:
        """As `start`, to the end. The result's ``stages`` are those that DVC ran."""
        process = self.start(program, *arguments)
        result = subprocess.CompletedProcess(process.args, status, *process.communicate())
        assert process.returncode == status, result.stdout + result.stderr
        result.stages = re.findall(r"Running stage '(.+)'", result.stdout + result.stderr)
        return result

    def dvc(self, *arguments: object) -> str:
        """The stdout of a DVC command that runs no stage. In this process, it need not load DVC again."""
        from dvc.cli import main

        stay_redirected = patch("dvc.ui.disable_colorama", nullcontext)  # which puts the first stdout back
        with chdir(self.path), stay_redirected, redirect_stdout(io.StringIO()) as output:
            assert main(list(map(str, arguments))) == 0
        return output.getvalue()

    def configure(self, *overrides: str) -> None:
        with chdir(self.path):
            write_params(self.path, compose_params(self.path, overrides))

    def stages(self, *stages: str) -> None:
        with chdir(self.path):
            for name, *key in (stage.split("@") for stage in stages):
                import_module(f"afscreen.stages.{name}").run(load_params(), *key)

    def train_here(self, *overrides: str) -> None:
        """Every stage that ``dvc.yaml`` has on the way to a run, in DVC's order, without DVC's cache."""
        self.configure(*overrides)
        with chdir(self.path):
            refresh(self.path)
        edges = re.findall(r'"(.+)" -> "(.+)"', self.dvc("dag", "--dot", "track"))
        graph = TopologicalSorter()
        for earlier, later in edges:
            graph.add(later, earlier)
        self.stages(*(stage for stage in graph.static_order() if stage != "version"))

    def runs(self) -> list:
        """The MLflow runs, oldest first."""
        from afscreen.tracking.store import open_store

        with open_store(self.path) as client:
            experiments = [experiment.experiment_id for experiment in client.search_experiments()]
            return list(client.search_runs(experiments, order_by=["start_time ASC"]))

    def contents(self, folder: str) -> dict[str, bytes]:
        top = self.path / folder
        files = {str(path.relative_to(top)): path.read_bytes() for path in top.rglob("*") if path.is_file()}
        assert files, f"{top} is empty"
        return files


@pytest.fixture(scope="session")
def study_at() -> type[Study]:
    return Study


@pytest.fixture(scope="session")
def new_study(tmp_path_factory) -> Callable[[], Study]:
    def make() -> Study:
        create_study(path := tmp_path_factory.mktemp("study"))
        return Study(path)

    return make


@pytest.fixture(scope="session")
def trained_study(tiny_project, tmp_path_factory) -> Callable[[], Study]:
    """Copies of the tiny project."""

    def copy() -> Study:
        path = tmp_path_factory.mktemp("trained") / "study"
        shutil.copytree(tiny_project, path, ignore=shutil.ignore_patterns("mlartifacts"))
        return Study(path)

    return copy


@pytest.fixture(scope="session")
def write_recordings() -> Callable[..., list[str]]:
    """Write simulated recordings of 10 s at 250 Hz, in two formats. Returns their names."""
    import numpy as np

    from afscreen.datasets.simulator import simulate

    def write(folder: Path, kind: str, seeds: range) -> list[str]:
        folder.mkdir(parents=True, exist_ok=True)
        for seed in seeds:
            samples = simulate(kind, seed, duration_s=10, fs_hz=250).recording.samples
            if seed % 2:
                np.savetxt(folder / f"{kind}{seed}.csv", samples)
            else:
                np.save(folder / f"{kind}{seed}.npy", samples)
        return [f"{kind}{seed}" for seed in seeds]

    return write
