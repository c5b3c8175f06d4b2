"""The manual's examples run, and its links lead somewhere."""

import inspect
import json
import re
import shlex
import subprocess
import sys
import types
from importlib import import_module
from pathlib import Path

import pytest

from tests.releases.interface import PACKAGES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for number, block in enumerate(blocks(page, "python"), 1):
        exec(compile(block, f"{page.name}, example {number}", "exec"), vars(script))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_use_flags_that_exist(page):
    from typer.main import get_command

    from gridroad.runs.cli import cli

    commands = get_command(cli).commands
    for line in "\n".join(blocks(page, "(?:sh|bash)")).replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if len(words) > 1 and words[0].endswith("gridroad") and not words[1].startswith("-"):
            options = commands[words[1]].params
            known = {flag for option in options for flag in option.opts + option.secondary_opts}
            used = {word.split("=")[0] for word in words if word.startswith("--")}
            assert used <= known | {"--help"}, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!https?:)([^) ]+)\)", page.read_text()):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []


def exported():
    for package in (*PACKAGES, "runs.lessons"):
        module = import_module(f"gridroad.{package}")
        yield from ((f"{module.__name__}.{name}", getattr(module, name)) for name in module.__all__)


def section(function, title):
    """Return the names that a numpy-style section lists."""
    found = re.search(rf"(?ms)^{title}\n-+\n(.*?)(^\w+\n-+$|\Z)", inspect.getdoc(function) or "")
    entries = re.findall(r"(?m)^[^\s:][^:\n]*", found[1]) if found else []
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def test_exported_functions_describe_their_parameters_and_what_they_return():
    faults = []
    for name, function in exported():
        if inspect.isfunction(function):
            signature = inspect.signature(function)
            if odd := set(signature.parameters) ^ section(function, "Parameters"):
                faults.append(f"{name}: Parameters and the signature differ in {sorted(odd)}")
            if signature.return_annotation not in (None, "None") and not section(
                function, "Returns"
            ):
                faults.append(f"{name}: no Returns")
    assert not faults, "\n".join(faults)


@pytest.mark.validation
def test_the_site_has_every_exported_name_in_its_reference(tmp_path):
    pytest.importorskip("mkdocstrings", reason="the docs extra is not installed")
    subprocess.run(["make", "--silent", "tree"], cwd=ROOT, check=True)
    build = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    index = json.loads((tmp_path / "search" / "search_index.json").read_text(encoding="utf-8"))
    anchors = {entry["location"].partition("#")[2] for entry in index["docs"]}
    # runs.report only repeats a name of runs.
    wanted = {name.replace(".runs.report.", ".runs.") for name, _ in exported()}
    assert wanted - anchors == set()


@pytest.mark.parametrize(
    ("term", "module"),
    [
        ("LMP", "markets/power/dispatch.py"),
        ("PTDF", "markets/power/ptdf.py"),
        ("OD pair", "environment/roads.py"),
        ("state of charge", "environment/routing/search.py"),
        ("A*", "environment/routing/search.py"),
    ],
)
def test_the_fields_terms_lead_to_their_code_and_to_the_glossary(term, module):
    assert term in (ROOT / module).read_text(encoding="utf-8")
    assert f"| {term.lower()}" in (ROOT / "docs" / "glossary.md").read_text("utf-8").lower()
