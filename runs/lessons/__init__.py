"""The course. Each lesson is a Markdown file here, whose Python blocks become code cells."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_CODE_BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_BEFORE_HEADING = re.compile(r"^(?=#{2,3} )", re.MULTILINE)
_SOLUTIONS = "\n## Solutions\n"
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def notebooks(*, solutions: bool = True) -> dict[str, str]:
    """Return each lesson's file name and its text as a Jupyter notebook without outputs."""
    found = {}
    for source in sorted(Path(__file__).parent.glob("*.md")):
        lesson = source.read_text(encoding="utf-8")
        cells = _cells(lesson if solutions else lesson.partition(_SOLUTIONS)[0])
        notebook = {
            "cells": [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells, 1)],
            "metadata": {"kernelspec": _KERNEL, "language_info": {"name": "python"}},
            "nbformat": 4,
            "nbformat_minor": 5,
        }
        found[f"{source.stem}.ipynb"] = json.dumps(notebook, indent=1) + "\n"
    return found


def _cells(lesson: str) -> Iterator[dict[str, Any]]:
    # Splitting on a pattern with one group leaves prose and code in turn.
    for place, part in enumerate(_CODE_BLOCK.split(lesson)):
        if place % 2:
            yield _cell("code", part) | {"execution_count": None, "outputs": []}
        else:
            passages = filter(str.strip, _BEFORE_HEADING.split(part))
            yield from (_cell("markdown", passage) for passage in passages)


def _cell(kind: str, text: str) -> dict[str, Any]:
    return {"cell_type": kind, "metadata": {}, "source": text.strip().splitlines(keepends=True)}
