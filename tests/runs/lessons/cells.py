"""Reading a lesson's notebook, and running it in this process."""

import io
from contextlib import redirect_stdout
from types import SimpleNamespace

import nbformat
import pandas as pd
from matplotlib import pyplot

from gridroad.runs.lessons import notebooks
from gridroad.runs.lessons.course import CODE_BLOCK

NOTEBOOKS = notebooks()
NAMES = list(NOTEBOOKS)


def read(name):
    return nbformat.reads(NOTEBOOKS[name], as_version=4)


def solutions(notebook):
    """Return the code that is folded away in each solution."""
    folded = (cell.source for cell in notebook.cells if cell.source.startswith("<details>"))
    return ["\n".join(CODE_BLOCK.findall(text)) for text in folded]


def run(number):
    """Return the variables and `printed` text of a lesson, and of each solution run after it."""
    notebook = read(next(name for name in NAMES if name.startswith(f"{number}-")))
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    with pd.option_context("display.float_format", None):
        lesson = _execute(code, {})
        return lesson, *(_execute(each, dict(vars(lesson))) for each in solutions(notebook))


def _execute(code, names):
    with redirect_stdout(io.StringIO()) as printed:
        exec(code.replace("pyplot.show()", "pyplot.close('all')"), names)
    assert not pyplot.get_fignums(), "a figure is drawn, but never shown"
    return SimpleNamespace(**names | {"printed": printed.getvalue()})
