import nbformat
import pytest
from nbclient import NotebookClient
from typer.testing import CliRunner

from gridroad.runs import simulate
from gridroad.runs.cli import cli
from gridroad.runs.lessons import notebooks

NAMES = list(notebooks())


def write_lessons(folder, *options):
    return CliRunner().invoke(cli, ["lessons", str(folder), *options])


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    simulate("cobweb", tolls="planned", epochs=1, progress=False)  # Compiles once, for all seven.
    folder = tmp_path_factory.mktemp("course")
    assert write_lessons(folder).exit_code == 0
    return folder


@pytest.mark.validation
@pytest.mark.parametrize("name", NAMES)
def test_the_lesson_runs_and_its_answers_hold(course, name, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    notebook = nbformat.read(course / name, as_version=4)
    timing = "import time; time.process_time()"
    notebook.cells.append(nbformat.v4.new_code_cell(timing))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    *outputs, seconds = (each for cell in notebook.cells for each in cell.get("outputs", ()))
    assert float(seconds.data["text/plain"]) < 60
    assert any("image/png" in output.get("data", ()) for output in outputs)
    warned = [output.text for output in outputs if "Warning" in output.get("text", "")]
    assert warned == []


def test_there_are_seven_valid_lessons_of_one_shape_without_outputs(course):
    assert len(NAMES) == 7
    for name in NAMES:
        notebook = nbformat.read(course / name, as_version=4)
        nbformat.validate(notebook)
        headings = [cell.source.partition("\n")[0] for cell in notebook.cells]
        parts = ["## By hand", "## The equation", "## Exercises", "## Solutions"]
        assert [heading for heading in headings if heading in parts] == parts
        worked = notebook.cells[: headings.index("## Exercises")]
        assert any("\nassert" in f"\n{cell.source}" for cell in worked if cell.cell_type == "code")
        assert not any(cell.get("outputs") for cell in notebook.cells)


def test_solutions_can_be_left_out(tmp_path):
    write_lessons(tmp_path, "--no-solutions")
    for name in NAMES:
        last = nbformat.read(tmp_path / name, as_version=4).cells[-1]
        assert last.source.startswith("## Exercises")


def test_a_students_work_is_never_overwritten(tmp_path):
    (tmp_path / NAMES[0]).write_text("my work")
    assert "Kept" in write_lessons(tmp_path).stdout
    assert (tmp_path / NAMES[0]).read_text() == "my work"
    assert sorted(path.name for path in tmp_path.iterdir()) == NAMES


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "notes").write_text("")
    refusal = write_lessons(tmp_path / "notes")
    assert refusal.exit_code == 2
    assert "is a file" in refusal.stderr
