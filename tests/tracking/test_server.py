"""``afscreen ui``, which also stands as a team's server."""

import json
import shutil
import socket
import sys
import time
from contextlib import chdir

import pytest
import requests

from afscreen.bundle.store import read_bundle
from afscreen.files import read_json
from afscreen.stages.__main__ import main as run_stage
from afscreen.stages.compose import compose_params, write_params
from afscreen.tracking.server import runs_page


@pytest.fixture(scope="module")
def interface(project, server):
    with server([sys.executable, "-m", "afscreen", "ui", "--no-browser"], project) as started:
        yield started


@pytest.fixture(scope="module")
def address(interface):
    return interface[0]


def test_the_address_of_the_table_of_runs_is_printed(interface, first_run):
    address, log = interface
    while address + "/#" not in log.read_text():
        time.sleep(0.05)
    assert f"{address}/#/experiments/{first_run.info.experiment_id}/runs?workflowType=machine_l" in log.read_text()


def test_the_address_names_a_stored_view_that_has_the_score(project, client, first_run):
    key = runs_page(project).rpartition("viewStateShareKey=")[2]
    view = client.get_experiment(first_run.info.experiment_id).tags[f"mlflow.sharedViewState.{key}"]
    assert "metrics.`score`" in json.loads(view)["selectedColumns"]


def test_the_interface_serves_runs_and_figures(project, first_run, address):
    assert "<title>MLflow</title>" in requests.get(address).text
    figure = requests.get(f"{address}/get-artifact", {"run_id": first_run.info.run_id, "path": "confusion.png"})
    assert figure.content == (project / "reports/figures/confusion.png").read_bytes()


def test_a_teams_server_takes_the_place_of_the_database(project, first_run, address, command, tmp_path, monkeypatch):
    study = tmp_path / "study"
    shutil.copytree(project, study, symlinks=True, ignore=shutil.ignore_patterns("mlflow.db*", "mlartifacts"))
    write_params(
        study, compose_params(study, ["experiment=tiny", "tracking.experiment=team", "tracking.run_name=sent"])
    )
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    with chdir(study):
        assert run_stage("track") == 0
    run_id = read_json(study / "models/run.json")["run_id"]
    run = requests.get(f"{address}/api/2.0/mlflow/runs/get", {"run_id": run_id}).json()["run"]["info"]
    assert run["status"] == "FINISHED" and run["artifact_uri"].startswith("mlflow-artifacts:")

    assert command("export", "sent", "-o", tmp_path / "model", cwd=study).returncode == 0
    assert read_bundle(tmp_path / "model").files == read_bundle(study / "models/bundle").files
    compared = command("compare", "sent", run_id[:8], "--format", "json", cwd=study)
    assert json.loads(compared.stdout)["recordings"] == 48
    opened = []
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr("webbrowser.open", opened.append)
    assert command("ui", cwd=study).stdout.splitlines() == opened
    assert opened[0].startswith(f"{address}/#/experiments/{run['experiment_id']}/runs")
    assert not list(study.glob("ml*"))


def test_a_port_in_use_is_named(project, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("ui", "--port", taken.getsockname()[1], cwd=project)
    assert done.returncode == 1 and "--port" in done.stderr
