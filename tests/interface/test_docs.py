"""What the docs link to, run and import exists."""

import ast
import re
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from urllib.parse import unquote

import pytest
import typer.main

import afscreen.errors
from afscreen.analysis.prediction import Prediction
from afscreen.cli.app import app

PROJECT = Path(__file__).parents[2]
PAGES = sorted(
    page for pattern in ("*.md", "docs/*.md", "benchmarks/*.md", "data/*.md") for page in PROJECT.glob(pattern)
)
CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(PROJECT).as_posix())


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    return CODE_BLOCK.sub("", text_of(page))


def python_examples(page):
    return [code for language, code in CODE_BLOCK.findall(text_of(page)) if language == "python"]


def anchors(page):
    """The headings as GitHub spells them in an address."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each link within the project, as its file and its anchor."""
    for address in re.findall(r"\]\(([^)\s]+)\)", prose_of(page)):
        if "://" not in address:
            file, _, anchor = unquote(address).partition("#")
            yield (page.parent / file).resolve() if file else page, anchor


def broken_links(page):
    return [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def test_a_missing_page_and_a_missing_heading_are_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Is B `better`?\n[a](#is-b-better) [b](page.md#other) [c](gone.md) [d](https://example.org)\n")
    assert broken_links(page) == ["page.md#other", "gone.md#"]


@every_page
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_every_page_can_be_reached_from_the_readme():
    reached, pending = set(), [PROJECT / "README.md"]
    while pending:
        if (page := pending.pop()) not in reached and page in PAGES:
            reached.add(page)
            pending += [target for target, _ in links(page)]
    assert [page.name for page in PROJECT.glob("docs/*.md") if page not in reached] == []


@every_page
def test_scripts_and_modules_that_are_named_exist(page):
    scripts = re.findall(r"\b(?:benchmarks|docs|tests)/[\w/]+\.py", text_of(page))
    modules = re.findall(r"python -m (afscreen[\w.]*\w)", text_of(page))
    assert [script for script in scripts if not (PROJECT / script).is_file()] == []
    assert [module for module in modules if not find_spec(module)] == []


@every_page
def test_what_an_example_imports_exists(page):
    for node in (node for code in python_examples(page) for node in ast.walk(ast.parse(code))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("afscreen"):
            assert all(resolve_name(f"{node.module}:{alias.name}") is not None for alias in node.names)


@every_page
def test_a_command_has_the_flags_that_it_is_shown_with(page):
    commands = typer.main.get_command(app).commands
    unknown = []
    for name, rest in re.findall(rf"\bafscreen ({'|'.join(commands)})\b([^`\n#&]*)", text_of(page)):
        flags = {flag for one in commands[name].params for flag in (*one.opts, *one.secondary_opts)} | {"--help"}
        unknown += [f"{name} {flag}" for flag in re.findall(r"--[a-z][\w-]*", rest) if flag not in flags]
    assert unknown == []


def test_the_examples_of_the_python_page_run(command, tmp_path, monkeypatch, capsys):
    assert command("sample", "af", cwd=tmp_path).returncode == 0
    monkeypatch.chdir(tmp_path)
    exec("\n".join(python_examples(PROJECT / "docs" / "python.md")), {})
    printed = capsys.readouterr().out.splitlines()
    assert (printed[0], printed[-2]) == ("af", "simulated_af.csv af")
    assert printed[-1].startswith("skipped: missing.csv")


def test_the_python_page_names_all_that_is_public():
    errors = [name for name, value in vars(afscreen.errors).items() if isinstance(value, type)]
    names = [*afscreen.__all__, *errors, *(field.name for field in fields(Prediction))]
    page = text_of(PROJECT / "docs" / "python.md")
    assert [name for name in names if not re.search(rf"`(afscreen\.)?{name}\b", page)] == []


def test_the_index_lists_every_benchmark():
    index = text_of(PROJECT / "benchmarks" / "README.md")
    assert [script.name for script in PROJECT.glob("benchmarks/*.py") if f"`{script.name}`" not in index] == []
