import tomllib
from pathlib import Path

import pytest
import yaml

from afscreen.errors import ConfigError
from afscreen.stages.compose import compose_params
from afscreen.stages.params import read_params_file
from afscreen.workbench.fingerprint import fingerprint
from afscreen.workbench.project import create_study, refresh
from afscreen.workbench.template import COPIED, FINGERPRINT, TABLES

CHECKOUT = Path(__file__).parents[2]


def test_a_study_has_the_checkouts_stages_with_a_fingerprint_for_their_code(new_study):
    study = new_study()
    theirs, ours = (yaml.safe_load((top / "dvc.yaml").read_text()) for top in (CHECKOUT, study.path))
    del theirs["vars"]
    assert ours["stages"].pop("version")["always_changed"]
    extended = {}
    for name, stage in theirs["stages"].items():
        body, our_body = stage.get("do", stage), ours["stages"][name].get("do", ours["stages"][name])
        extended[name] = [dep for dep in our_body["deps"] if dep.startswith("plugins/")]
        body["deps"] = [dep for dep in body["deps"] if "${code}" not in dep] + [str(FINGERPRINT), *extended[name]]
        body["deps"] += [TABLES.as_posix()] * (name == "fetch")
    assert extended["features"] == extended["export"] == ["plugins/features"]
    assert (extended["classify"], extended["network"]) == (["plugins/classifiers"], ["plugins/networks"])
    assert extended["fetch"] == extended["templates"] == []
    assert ours == theirs
    assert study.run("git", "status", "--porcelain").stdout == ""
    assert {"models/networks/none", ".dvc/config"} <= set(study.run("git", "ls-files").stdout.split())
    assert "analytics = false" in (study.path / ".dvc/config").read_text()


def test_the_wheel_is_told_of_every_file_of_a_study():
    hatch = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["hatch"]
    assert set(hatch["build"]["targets"]["wheel"]["force-include"]) == set(COPIED)


def test_a_users_files_are_neither_replaced_nor_committed(tmp_path, study_at):
    (tmp_path / "README.md").write_text("mine")
    (tmp_path / "patient.csv").write_text("1\n2\n")
    assert create_study(tmp_path) == [Path("README.md")]
    assert not {"README.md", "patient.csv"} & set(study_at(tmp_path).run("git", "ls-files").stdout.split())

    (tmp_path / "conf/config.yaml").write_text("edited")
    (tmp_path / "conf/network/none.yaml").unlink()
    assert set(create_study(tmp_path)) == {Path("README.md"), Path("conf/config.yaml")}
    assert (tmp_path / "README.md").read_text() == "mine"
    assert (tmp_path / "conf/config.yaml").read_text() == "edited"
    assert (tmp_path / "conf/network/none.yaml").exists()


def test_another_project_is_left_alone(tmp_path):
    (tmp_path / "params.yaml").write_text("mine: 1")
    with pytest.raises(ConfigError, match=r"already has params\.yaml"):
        create_study(tmp_path)
    with pytest.raises(ConfigError, match="is a file"):
        create_study(tmp_path / "params.yaml")
    assert [path.name for path in tmp_path.iterdir()] == ["params.yaml"]


def test_a_study_works_without_git_and_takes_it_up_later(tmp_path, monkeypatch, study_at):
    study = study_at(tmp_path)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        create_study(tmp_path)
        assert not (tmp_path / ".git").exists()
        study.configure("experiment=tiny", "data.recordings=8")
        assert study.run("dvc", "repro", "fetch").stages == ["version", "fetch"]
    study.run("git", "init")
    refresh(tmp_path)
    assert not (tmp_path / ".dvc/config.local").exists()


def test_the_fingerprint_of_an_older_installation_is_replaced(new_study):
    study = new_study()
    (study.path / FINGERPRINT).write_text("afscreen 0.0.1")
    refresh(study.path)
    assert (study.path / FINGERPRINT).read_text() == fingerprint()


@pytest.fixture
def labelled(tmp_path, write_recordings):
    """Recordings in a folder whose name YAML 1.2 takes for a number, and the options that describe them."""
    names = [name for kind in ("sinus", "af") for name in write_recordings(tmp_path / "08", kind, range(2))]
    rows = [f"{name},{'AF' if name.startswith('af') else 'N'}" for name in names]
    (tmp_path / "labels.csv").write_text("\n".join(["record,label", *rows]))
    return "--data", "08", "--labels", "labels.csv", "--fs", 250


def test_a_study_remembers_its_data_and_dvc_reads_its_name_as_text(tmp_path, labelled, command, study_at):
    assert command("init", ".", *labelled, cwd=tmp_path).returncode == 0
    data = compose_params(tmp_path)["data"]
    assert (data["kind"], data["path"], data["labels"], data["fs"]) == ("folder", "08", "labels.csv", 250)
    assert read_params_file(tmp_path / "params.yaml")["data"] == data
    assert '"08": "modified"' in study_at(tmp_path).dvc("status", "--json", "fetch")
    assert "08/af0.npy" not in study_at(tmp_path).run("git", "ls-files").stdout


def test_data_can_be_given_to_an_existing_study_which_keeps_its_other_settings(tmp_path, labelled, command):
    create_study(study := tmp_path / "study")
    config = study / "conf/config.yaml"
    config.write_text(config.read_text().replace("count: 5", "count: 3  # few subjects"))
    assert command("init", "study", *labelled, cwd=tmp_path).returncode == 0
    assert compose_params(study)["data"]["path"] == (tmp_path / "08").as_posix()
    assert "count: 3  # few subjects" in config.read_text()


def test_faulty_data_makes_no_study(tmp_path, labelled, command):
    (tmp_path / "08/af0.npy").unlink()
    done = command("init", "study", *labelled, cwd=tmp_path)
    assert done.returncode == 1 and "af0" in done.stderr
    assert "pipeline writes into" in command("init", "08/study", *labelled, cwd=tmp_path).stderr
    assert command("init", "study", "--data", "08", cwd=tmp_path).returncode == 2
    assert not list(tmp_path.rglob("study"))
