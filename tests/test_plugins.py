"""Where a user's own modules are looked for, and what a bundle may ask of them."""

from dataclasses import replace
from pathlib import Path

import pytest

from afscreen import plugins
from afscreen.bundle.store import plugin_record, read_bundle, require_plugins
from afscreen.errors import BundleError, ConfigError
from afscreen.files import write_text

FORMAT_1 = Path(__file__).parent / "compatibility/format_1/bundle"
FAMILY = "from ._shared import VALUE\n\ndef measure(subject):\n    yield 'mine_value', VALUE, '', 'A constant'\n"


@pytest.fixture
def study(tmp_path, monkeypatch):
    (tmp_path / ".afscreen").mkdir()
    write_text(tmp_path / "plugins/features/mine.py", FAMILY)
    write_text(tmp_path / "plugins/features/_shared.py", "VALUE = 7.0\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_family_is_found_in_the_study_and_elsewhere_only_when_asked_for(study, monkeypatch):
    assert next(plugins.find_module(plugins.FAMILIES, "mine").measure(None))[:2] == ("mine_value", 7.0)
    assert "_shared" not in plugins.module_names(plugins.FAMILIES)
    monkeypatch.chdir(study / "plugins")
    assert "mine" not in plugins.module_names(plugins.FAMILIES)
    monkeypatch.setenv("AFSCREEN_PLUGINS", str(study / "plugins"))
    assert "mine" in plugins.module_names(plugins.FAMILIES)


def test_a_bundle_that_looks_like_a_study_offers_no_code(study):
    write_text(study / "manifest.json", "{}")
    assert "mine" not in plugins.module_names(plugins.FAMILIES)


@pytest.mark.parametrize(("name", "message"), [("rr", "Rename"), ("empty", "not define measure"), ("a-b", "letters")])
def test_a_faulty_plug_in_is_named(study, name, message):
    write_text(study / f"plugins/features/{name}.py", "")
    with pytest.raises(ConfigError, match=f"{name}.py.*{message}"):
        plugins.find_module(plugins.FAMILIES, name)


def test_a_bundle_says_when_its_family_is_missing_or_has_changed(study, capsys):
    bundle = read_bundle(FORMAT_1)
    assert plugin_record(["rr"]) == {}
    bundle = replace(bundle, files=bundle.files | plugin_record(["rr", "mine"]))
    family = study / "plugins/features/mine.py"
    family.write_bytes(FAMILY.replace("\n", "\r\n").encode())
    require_plugins(bundle, "model")
    assert capsys.readouterr().err == ""
    family.write_text(FAMILY.replace("VALUE,", "2 * VALUE,"))
    require_plugins(bundle, "model")
    assert "mine.py has changed" in capsys.readouterr().err
    family.unlink()
    with pytest.raises(BundleError, match=r"'mine'.*plugins/features/mine\.py.*AFSCREEN_PLUGINS"):
        require_plugins(bundle, "model")
