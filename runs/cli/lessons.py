"""gridroad lessons: copy out the course."""

from pathlib import Path
from typing import Annotated

import typer

from ..lessons import notebooks
from .common import fail, say


def lessons(
    folder: Annotated[Path, typer.Argument(help="The folder to write the notebooks to.")],
    solutions: Annotated[bool, typer.Option(help="End each lesson with worked solutions.")] = True,
) -> None:
    """Write seven Jupyter notebooks, a short course. Files that are already there are kept."""
    from ...environment.files.atomic import write_file

    if folder.exists() and not folder.is_dir():
        fail(f"{folder} is a file. Name a folder for the lessons.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, notebook in notebooks(solutions=solutions).items():
        if (folder / name).exists():
            say(f"Kept  {folder / name}, which may hold your work. Remove it for a fresh copy.")
        else:
            write_file(folder / name, notebook)
            say(f"Wrote {folder / name}")
    say("Open them with: python -m pip install jupyterlab, then python -m jupyterlab")
