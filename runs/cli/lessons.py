"""gridroad lessons: copy out the course, or the instructor's key."""

import re
from pathlib import Path
from typing import Annotated

import typer

from .common import fail, say

_MOST_SEEDS = 10_000


def lessons(
    folder: Annotated[Path, typer.Argument(help="The folder to write to.")],
    solutions: Annotated[
        bool, typer.Option(help="Give each exercise its worked solution, folded away.")
    ] = True,
    key: Annotated[
        str | None,
        typer.Option(
            metavar="SEEDS",
            help="Write no notebooks, but key.csv: the answers for these students' seeds, "
            "such as 1:30 or ada,ben.",
        ),
    ] = None,
) -> None:
    """Write the course as Jupyter notebooks. Files that are already there are kept."""
    from ...environment.files.atomic import write_file
    from .. import lessons as course
    from ..export import write_csv

    if folder.exists() and not folder.is_dir():
        fail(f"{folder} is a file. Name a folder for the lessons.")
    if key is not None:
        seeds, path = _seeds(key), folder / "key.csv"
        if path.exists():
            fail(f"{path} is there already, and may hold your marks. Name another folder.")
        say(f"Wrote {write_csv(course.answer_key(seeds), path)}")
        return
    for name, notebook in course.notebooks(solutions=solutions).items():
        if (folder / name).exists():
            say(f"Kept  {folder / name}, which may hold your work. Remove it for a fresh copy.")
        else:
            say(f"Wrote {write_file(folder / name, notebook)}")
    say("Open them with: python -m pip install jupyterlab, then python -m jupyterlab")


def _seeds(text: str) -> list[str]:
    seeds: list[str] = []
    for part in filter(None, map(str.strip, re.split(r"[,\n]", text))):
        if ":" not in part:
            seeds.append(part)
            continue
        ends = re.fullmatch(r"(\d{1,18})\s*:\s*(\d{1,18})", part)
        if not ends or not 0 <= int(ends[2]) - int(ends[1]) < _MOST_SEEDS:
            fail(f"--key {part}: give a rising range of up to {_MOST_SEEDS:,} seeds, such as 1:30.")
        seeds += map(str, range(int(ends[1]), int(ends[2]) + 1))
    if not seeds:
        fail("--key names no seed. Give a range such as 1:30, or a list such as ada,ben.")
    return seeds
