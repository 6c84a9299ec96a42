"""conf/, params.yaml, dvc.yaml and dvc.lock agree with each other and with the code."""

import copy
import hashlib
from pathlib import Path

import grimp
import pytest
import yaml

from afscreen.bundle.store import SHIPPED
from afscreen.errors import ConfigError
from afscreen.stages.compose import compose_params
from afscreen.stages.params import parse_params

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "pipeline" / "afscreen"
STAGES = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]
PARAMS = yaml.safe_load((ROOT / "params.yaml").read_text())
GROUPS = ("data", "detector", "features", "findings", "rhythm", "network", "classifier", "parallel", "experiment")
OPTIONS = [f"{group}={path.stem}" for group in GROUPS for path in sorted(ROOT.glob(f"conf/{group}/*.yaml"))]
OPTIONS.remove("data=base")

# Modules that carry settings, files, jobs and messages, and decide no result.
PLUMBING = {f"afscreen.{name}" for name in ("errors", "files", "parallel", "progress", "recording", "runtime")}
PLUMBING |= {"afscreen.spreadsheet", "afscreen.structure", "afscreen.stages.params", "afscreen.stages.paths"}
PLUMBING |= {"afscreen.plugins", "afscreen.training.networks", "afscreen.training.networks.settings"}
# Imports that a stage has but whose code cannot change its outputs.
NOT_RUN = {
    "network": {"afscreen.bundle.store"},  # only opens the weights to start from
    "detector": {"afscreen.tracking.runs", "afscreen.tracking.store"},  # only record the training
}


def imported_by(graph, module, ignored):
    found, pending = set(), [module]
    while pending:
        if (name := pending.pop()) not in found | ignored:
            found.add(name)
            pending += graph.find_modules_directly_imported_by(name)
    return found


def test_params_yaml_is_the_composed_default():
    assert compose_params(ROOT) == PARAMS, "Run: make params"


@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_composes_to_valid_parameters(option):
    needed = {"data=folder": "data.labels=labels.csv", "data=annotated": "data.annotations=atr"}
    extra = ["data.path=recordings", needed[option]] if option in needed else []
    assert parse_params(compose_params(ROOT, [option, *extra])).ensemble.members


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        ("classifier.xgboost.max_dpeth", 3, "Did you mean classifier.xgboost.max_depth"),
        ("signl", {}, "Did you mean signal"),
        ("network.resnet.epochs", "many", "network.resnet.epochs must be a whole number"),
        ("network.resnet.epochs", 0, "must be above 0"),
        ("classifier.nn.kind", "svm", "Choose from: bagged_trees, nn, xgboost"),
        ("classifier.nn.families", ["rhythm"], "classifier.nn.families has 'rhythm'"),
        ("detector.name", "magic", "Choose from: neural"),
        ("folds.count", 1, "at least 2"),
    ],
)
def test_a_mistake_in_the_parameters_is_named(keys, value, message):
    content = section = copy.deepcopy(PARAMS)
    *path, last = keys.split(".")
    for key in path:
        section = section[key]
    section[last] = value
    with pytest.raises(ConfigError, match=message):
        parse_params(content)


@pytest.mark.parametrize("stage", [name for name in STAGES if "track" not in name and name != "study"])
def test_a_stage_depends_on_the_code_that_it_imports(stage):
    listed = [dep for dep in STAGES[stage].get("do", STAGES[stage])["deps"] if dep.startswith("${code}/")]
    covered = [
        "afscreen." + dep.removeprefix("${code}/").removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        for dep in listed
    ]
    graph = grimp.build_graph("afscreen", cache_dir=None)
    modules = imported_by(graph, f"afscreen.stages.{stage}", PLUMBING | NOT_RUN.get(stage, set()))
    assert [m for m in modules if not any(m == dep or m.startswith(f"{dep}.") for dep in covered)] == []
    assert not any("afscreen.cli" in dep or dep == "afscreen." for dep in covered)


def test_the_shipped_model_and_the_reports_are_of_the_same_real_run():
    manifest = yaml.safe_load((SHIPPED / "manifest.json").read_text())
    metrics = yaml.safe_load((ROOT / "reports" / "metrics.json").read_text())
    assert manifest["data"]["simulated"] is False
    assert manifest["scores"]["score"] == metrics["score"]
    locked = {
        out["path"]: out["md5"] for out in yaml.safe_load((ROOT / "dvc.lock").read_text())["stages"]["evaluate"]["outs"]
    }
    assert locked["reports/metrics.json"] == hashlib.md5((ROOT / "reports" / "metrics.json").read_bytes()).hexdigest()
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 10_000_000
