"""Git on Windows turns the line ends of text files into CRLF, unless it is told not to."""

import shutil
from pathlib import Path

import pytest

from afscreen.bundle.store import read_bundle
from afscreen.errors import BundleError

CHECKOUT = Path(__file__).parents[2]
BUNDLE = CHECKOUT / "tests/compatibility/format_1/bundle"


def clone_as_on_windows(repository, clone):
    repository.run("git", "-c", "core.autocrlf=true", "clone", ".", clone)
    return type(repository)(clone)


def test_a_bundle_in_a_users_repository_loads(study_at, tmp_path):
    repository = study_at(shutil.copytree(BUNDLE, tmp_path / "theirs"))
    for arguments in (["init"], ["add", "."], ["commit", "--message", "Keep the model"]):
        repository.run("git", *arguments)
    clone = clone_as_on_windows(repository, tmp_path / "clone").path
    card = (clone / "MODEL_CARD.md").read_bytes()
    assert b"\r\n" in card
    assert read_bundle(clone).files == read_bundle(BUNDLE).files
    (clone / "MODEL_CARD.md").write_bytes(card + b"\r\n")
    with pytest.raises(BundleError, match=r"MODEL_CARD\.md does not match"):
        read_bundle(clone)


def test_a_study_which_has_the_checkouts_attributes_is_cloned_byte_for_byte(new_study, tmp_path):
    study = new_study()
    assert (study.path / ".gitattributes").read_bytes() == (CHECKOUT / ".gitattributes").read_bytes()
    clone = clone_as_on_windows(study, tmp_path / "clone")
    for name in study.run("git", "ls-files").stdout.splitlines():
        assert (clone.path / name).read_bytes() == (study.path / name).read_bytes()
