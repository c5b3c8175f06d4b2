"""The notebooks as students get them."""

import re

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

from gridroad.runs.cli import cli
from gridroad.runs.lessons import Problems
from tests.runs.lessons.cells import NAMES, read, solutions

UNTIDY = re.compile(r"<Axes|<matplotlib|Text\(|np\.float|\de[+-]\d\d|-0\.0+\b|Warning|NaN|\bnan\b")


def write_lessons(folder, *options):
    return CliRunner().invoke(cli, ["lessons", str(folder), *options])


@pytest.mark.validation
@pytest.mark.parametrize("name", NAMES)
def test_a_lesson_runs_tidily_in_jupyter_with_a_tenth_less_demand(name, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    notebook = read(name)
    (first,) = (cell for cell in notebook.cells if "\nscale = 1.0 " in cell.source)
    first.source = first.source.replace("\nscale = 1.0 ", "\nscale = 0.9 ")
    notebook.cells += map(nbformat.v4.new_code_cell, solutions(notebook))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    shown = [
        output.get("text") or output.data.get("text/html") or output.data["text/plain"]
        for output in outputs
    ]
    assert [(UNTIDY.search(text), text[:200]) for text in shown if UNTIDY.search(text)] == []


@pytest.mark.parametrize("name", NAMES)
def test_a_lesson_has_the_common_shape_and_asserts_nothing(name):
    notebook = read(name)
    nbformat.validate(notebook)
    headings = [cell.source.partition("\n")[0] for cell in notebook.cells]
    assert headings[0].startswith(f"# {name.partition('-')[0]}. ")
    parts = ["## By hand", "## The equation", "## Exercises", "## Your own numbers", "## Reading"]
    assert [heading for heading in headings if heading in parts] == parts
    assert headings.count("# Your work") == len(solutions(notebook)) == 3
    assert not any("assert" in cell.source or cell.get("outputs") for cell in notebook.cells)


def test_the_handout_is_the_same_but_for_the_solutions(tmp_path):
    assert write_lessons(tmp_path, "--no-solutions").exit_code == 0
    for name in NAMES:
        handout = [cell.source for cell in nbformat.read(tmp_path / name, as_version=4).cells]
        full = [cell.source for cell in read(name).cells]
        assert handout == [text for text in full if not text.startswith("<details>")]
        assert not any("Solution" in text for text in handout)


def test_the_key_holds_what_each_students_check_accepts(tmp_path, capsys):
    assert write_lessons(tmp_path, "--key", "1:2, 007,Åsa").exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["key.csv"]
    key = pd.read_csv(tmp_path / "key.csv", dtype={"seed": str})
    typed = {"1": 1, "2": "2", "007": 7, "Åsa": " åsa"}
    for row in key.itertuples():
        Problems(row.lesson, typed[row.seed]).check(row.question, float(f"{row.answer:.3g}"))
    assert capsys.readouterr().out == "Right.\n" * 4 * 2 * 13


@pytest.mark.parametrize("seeds", ["", "30:1", "a:b", "1:2:3", "1:99999999"])
def test_seeds_that_make_no_sense_are_refused(seeds, tmp_path):
    refusal = write_lessons(tmp_path, "--key", seeds)
    assert (refusal.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "1:30" in refusal.stderr


def test_nobodys_work_is_overwritten(tmp_path):
    for name in (NAMES[0], "key.csv"):
        (tmp_path / name).write_text("my work")
    assert "Kept" in write_lessons(tmp_path).stdout
    assert write_lessons(tmp_path, "--key", "1").exit_code == 2
    assert (tmp_path / NAMES[0]).read_text() == (tmp_path / "key.csv").read_text() == "my work"
    assert {path.name for path in tmp_path.iterdir()} == {*NAMES, "key.csv"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "notes").write_text("")
    refusal = write_lessons(tmp_path / "notes")
    assert refusal.exit_code == 2
    assert "is a file" in refusal.stderr
