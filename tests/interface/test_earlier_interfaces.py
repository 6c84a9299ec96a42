"""Programs and commands that were written from the docs of an earlier afscreen keep working."""

import json
import runpy
import shutil
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

import afscreen

HERE = Path(__file__).parent
PROJECT = HERE.parents[1]
EARLIER = [
    json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.parent.glob("compatibility/*/interface.json"))
]
FIRST_STAGES = "fetch folds preprocess templates features network classify ensemble export evaluate track study"

today = SimpleNamespace(**runpy.run_path(str(HERE / "describe.py")))

pytestmark = pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")
commands_today = cache(today.commands)


def in_every_release(part):
    return [(name, value) for interface in EARLIER for name, value in interface[part].items()]


def names_in(part):
    return sorted({name for name, _ in in_every_release(part)})


def earlier(part, name):
    return [interface[part][name] for interface in EARLIER if name in interface[part]]


@pytest.mark.parametrize("path", names_in("names"))
def test_a_documented_name_is_imported_and_called_as_before(path):
    now = today.shape_of(path)
    for then in earlier("names", path):
        assert now["positional"][: len(then["positional"])] == then["positional"]
        before, after = (set(shape["positional"] + shape["keyword"]) for shape in (then, now))
        assert before <= after
        assert [added for added in after - before if "=" not in added] == []
        assert set(then["attributes"]) <= set(now["attributes"])


def test_results_keep_their_attributes():
    now = today.results()
    lost = [
        (name, one) for name, attributes in in_every_release("results") for one in attributes if one not in now[name]
    ]
    assert lost == []


@pytest.mark.parametrize("command", names_in("commands"))
def test_a_command_keeps_its_flags_and_their_defaults_and_requires_no_more(command):
    now = commands_today()[command]
    for then in earlier("commands", command):
        for flag, default in then.items():
            assert now[flag] == default or default == "required", flag
        assert [flag for flag in now if now[flag] == "required" and flag not in then] == []


def test_outputs_keep_their_columns_and_new_ones_come_last():
    columns_today = today.columns()
    for output, columns in in_every_release("columns"):
        then, now = columns.split(","), columns_today[output].split(",")
        if output.endswith("csv"):
            assert now[: len(then)] == then, output
        else:
            assert set(then) <= set(now), output


@pytest.mark.parametrize("override", names_in("keys"))
def test_a_config_option_keeps_its_keys(override):
    releases = [interface for interface in EARLIER if override in interface["keys"]]
    then = {key for release in releases for key in (*release["common_keys"], *release["keys"][override].split())}
    assert then - set(today.config_keys(PROJECT, override)) == set()


@pytest.fixture
def run_module(monkeypatch, tmp_path):
    """``python -m MODULE ARGUMENTS`` in an empty folder, but in this process. Returns the exit status."""
    monkeypatch.chdir(tmp_path)

    def run(module, *arguments):
        monkeypatch.setattr(sys, "argv", [module, *map(str, arguments)])
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as stop:
            return stop.code
        return 0

    return run


@pytest.mark.parametrize(
    ("module", "flags"),
    [
        ("afscreen.papers.condense", "goodfellow plesinger --variant"),
        ("afscreen.training.detector", "--only --steps --seed --weights --folds"),
    ],
)
def test_a_module_offers_its_arguments(run_module, capsys, module, flags):
    assert run_module(module, "--help") == 0
    usage = capsys.readouterr().out
    assert [flag for flag in flags.split() if flag not in usage] == []


def test_the_package_is_the_command(run_afscreen):
    assert run_afscreen("--version").stdout == f"afscreen {afscreen.__version__}\n"


def test_compose_writes_the_parameters(run_module, tmp_path):
    shutil.copytree(PROJECT / "conf", tmp_path / "conf")
    assert run_module("afscreen.stages.compose") == 0
    assert yaml.safe_load(Path("params.yaml").read_text(encoding="utf-8"))["data"]["kind"] == "challenge"


def test_ship_copies_a_bundle(run_module):
    assert run_module("afscreen.workbench.ship", Path(afscreen.__file__).with_name("pretrained"), "shipped") == 0
    assert afscreen.load_model("shipped").manifest == afscreen.load_model().manifest


@pytest.mark.parametrize("stage", [*FIRST_STAGES.split(), "track_study"])
def test_a_stage_keeps_its_name(stage):
    assert callable(import_module(f"afscreen.stages.{stage}").run)
