"""Describe what programs can rely on in an afscreen: its documented names, commands, columns and config keys.

Run it in a checkout, with that checkout's ``pipeline`` on the path, to print the description as JSON.
"""

import inspect
import json
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import typer.main
from typer.testing import CliRunner

import afscreen
from afscreen.cli.app import app
from afscreen.datasets.simulator import simulate
from afscreen.stages import compose

DOCUMENTED = (
    *(f"afscreen:{name}" for name in afscreen.__all__),
    "afscreen.beats.detectors.neural:NeuralDetector",
    "afscreen.beats.detectors.neural:shipped_weights",
    "afscreen.cli:main",
    "afscreen.datasets.simulator:simulate",
    "afscreen.dsp.preprocess:preprocess",
    "afscreen.features.subject:Subject",
    "afscreen.features.summary:Measure",
    "afscreen.files:whole_file",
    "afscreen.files:whole_folder",
    "afscreen.readers:open_recording",
    "afscreen.training.classifiers.base:ClassifierSettings",
    "afscreen.training.classifiers.base:Fitted",
    "afscreen.training.classifiers.base:Task",
    "afscreen.training.classifiers.graph:Graph",
    "afscreen.transformer:FeatureExtractor",
)


def shape_of(path):
    """The arguments of a function or a class, each as ``name`` or ``name=default``, and a class's attributes."""
    found = resolve_name(path)
    is_class = inspect.isclass(found)
    takes_arguments = inspect.isfunction(found.__init__ if is_class else found) and found is not afscreen.Rhythm
    described = {"positional": [], "keyword": [], "attributes": attributes(found) if is_class else []}
    for parameter in inspect.signature(found).parameters.values() if takes_arguments else ():
        place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else "positional"
        described[place].append(str(parameter.replace(annotation=parameter.empty)))
    return described


def attributes(kind):
    names = {name for name in vars(kind) if not name.startswith("_")}
    if is_dataclass(kind):
        names |= {field.name for field in fields(kind)}
    return sorted(names)


def results():
    """The attributes of what the public functions return."""
    recording = simulate("af").recording
    scan = afscreen.scan(recording)
    returned = {"read": recording, "classify": afscreen.classify(recording), "scan": scan}
    returned |= {"episode": scan.episodes[0], "window": scan.windows[0], "load_model": afscreen.load_model()}
    return {name: attributes(type(value)) for name, value in returned.items()}


def commands():
    """Each command's flags and arguments, with their defaults."""
    return {
        name: {flag: "required" if one.required else str(one.default) for one in command.params for flag in one.opts}
        for name, command in typer.main.get_command(app).commands.items()
    }


def columns():
    """The columns of each command's CSV, in order, and the keys of its JSON."""
    with tempfile.TemporaryDirectory() as folder:
        ecg, answers = Path(folder, "ecg.npy"), Path(folder, "answers.csv")
        np.save(ecg, simulate("af", duration_s=40, fs_hz=250).recording.samples)
        answers.write_text("a,N\nb,A\nc,O\nd,~\n")

        def output(*arguments):
            return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout

        commands = {name: [name, ecg, "--fs", 250] for name in ("predict", "scan", "beats")}
        commands["score"] = ["score", answers, answers]
        found = {}
        for name, command in commands.items():
            found[f"{name} csv"] = output(*command, "--format", "csv").splitlines()[0]
            content = json.loads(output(*command, "--format", "json"))
            found[f"{name} json"] = ",".join(dotted_keys(content[0] if isinstance(content, list) else content))
        output("features", ecg, "--fs", 250, "-o", table := Path(folder, "features.csv"))
        return found | {"features csv": table.read_text(encoding="utf-8").splitlines()[0]}


def dotted_keys(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict) and value:
            yield from dotted_keys(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}"


def config_keys(project, override):
    """The keys that can be set after this override, such as ``classifier=nn``."""
    with tempfile.TemporaryDirectory() as folder:
        labels = Path(folder, "labels.csv")
        labels.touch()
        needed = [f"data.path='{folder}'", f"data.labels='{labels}'"] if override == "data=folder" else []
        needed += [f"data.path='{folder}'"] if override == "data=annotated" else []
        with_every_learner = getattr(compose, "compose_all", compose.compose_params)
        return sorted(dotted_keys(with_every_learner(project, [override, *needed])))


def describe(project):
    options = [path for path in sorted(project.glob("conf/*/*.yaml")) if path.stem != "base"]
    overrides = [f"{path.parent.name}={path.stem}" for path in options if path.parent.name != "search"]
    groups = {override: config_keys(project, override) for override in overrides}
    common = set.intersection(*map(set, groups.values()))
    return {
        "names": {path: shape_of(path) for path in DOCUMENTED},
        "results": results(),
        "commands": commands(),
        "columns": columns(),
        "common_keys": sorted(common),
        "keys": {override: " ".join(sorted(set(keys) - common)) for override, keys in groups.items()},
    }


if __name__ == "__main__":
    print(json.dumps(describe(Path.cwd()), indent=1))
