"""From the lessons' Markdown files to Jupyter notebooks.

Python blocks become code cells. Under "## Exercises", each "###" heading starts an exercise, which
gets an empty cell to work in. What follows its "#### Solution" is folded away, code and all, so
that running a whole notebook gives nothing away. The lesson's seeded problems come before
"## Reading".
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .problems import PROBLEMS

Cell = tuple[str, str]
"""A cell's type, and its text."""

CODE_BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_BEFORE_HEADING = re.compile(r"^(?=#{2,3} )", re.MULTILINE)
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_FOLDED = "<details>\n<summary>Show the solution</summary>\n\n{}\n\n</details>"
_OWN_NUMBERS = """## Your own numbers

Set `seed` to the number or name that your instructor gave you, and run the cell. Work by hand, and
put each answer, to three digits or more, in place of `None`. A wrong one gets a hint."""


def notebooks(*, solutions: bool = True) -> dict[str, str]:
    """Return the lessons as Jupyter notebooks without outputs.

    Parameters
    ----------
    solutions
        Whether each exercise has its worked solution, folded away.

    Returns
    -------
    dict
        Each notebook's text by its file name, in the order of the lessons.
    """
    sources = {int(path.stem.split("-")[0]): path for path in Path(__file__).parent.glob("*.md")}
    return {
        f"{path.stem}.ipynb": _notebook(_cells(number, path.read_text(encoding="utf-8"), solutions))
        for number, path in sorted(sources.items())
    }


def _cells(number: int, lesson: str, solutions: bool) -> Iterator[Cell]:
    for section in _BEFORE_HEADING.split(lesson):
        if section.startswith("## Reading"):
            yield from _problem_cells(number)
        text, is_exercise, solution = section.partition("\n#### Solution\n")
        # Splitting on a pattern with one group leaves prose and code in turn.
        for place, part in enumerate(CODE_BLOCK.split(text)):
            if part.strip():
                yield "code" if place % 2 else "markdown", part
        if is_exercise:
            yield "code", "# Your work"
            if solutions:
                yield "markdown", _FOLDED.format(solution.strip())


def _problem_cells(number: int) -> Iterator[Cell]:
    yield "markdown", _OWN_NUMBERS
    yield "code", (
        "from gridroad.runs.lessons import Problems\n\n"
        f"problems = Problems(lesson={number}, seed=1)\nproblems"
    )  # fmt: skip
    for place, question in enumerate(PROBLEMS[number].questions, 1):
        yield "code", f"answer = None  # {question.unit}\nproblems.check({place}, answer)"


def _notebook(cells: Iterator[Cell]) -> str:
    blank: dict[str, dict[str, Any]] = {"code": {"execution_count": None, "outputs": []}}
    notebook = {
        "cells": [
            {
                "cell_type": kind,
                "id": f"cell-{number}",
                "metadata": {},
                "source": text.strip().splitlines(keepends=True),
                **blank.get(kind, {}),
            }
            for number, (kind, text) in enumerate(cells, 1)
        ],
        "metadata": {"kernelspec": _KERNEL, "language_info": {"name": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1) + "\n"
