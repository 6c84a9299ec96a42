import tomllib
from pathlib import Path

import pytest
import yaml

from afscreen.errors import ConfigError
from afscreen.workbench.project import create_study, refresh
from afscreen.workbench.template import COPIED, FINGERPRINT, fingerprint

CHECKOUT = Path(__file__).parents[2]


def test_a_study_has_the_checkouts_stages_with_a_fingerprint_for_their_code(new_study):
    study = new_study()
    theirs, ours = (yaml.safe_load((top / "dvc.yaml").read_text()) for top in (CHECKOUT, study.path))
    del theirs["vars"]
    for stage in theirs["stages"].values():
        body = stage.get("do", stage)
        body["deps"] = [dep for dep in body["deps"] if "${code}" not in dep] + [str(FINGERPRINT)]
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
        assert study.run("dvc", "repro", "fetch").stages == ["fetch"]
    study.run("git", "init")
    refresh(tmp_path)
    assert not (tmp_path / ".dvc/config.local").exists()


def test_the_fingerprint_of_an_older_installation_is_replaced(new_study):
    study = new_study()
    (study.path / FINGERPRINT).write_text("afscreen 0.0.1")
    refresh(study.path)
    assert (study.path / FINGERPRINT).read_text() == fingerprint()
