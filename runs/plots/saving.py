"""Figures as files."""

import io
import os
from collections.abc import Iterable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...environment.errors import ScenarioError
from ...environment.files.atomic import write_file
from .fonts import choose_fonts

FORMATS = ("png", "svg", "pdf")
DOTS_PER_INCH = 150


def save_figure(figure: Axes | Figure, path: str | os.PathLike[str]) -> Path:
    """Save a figure, whole or not at all.

    Parameters
    ----------
    figure
        A matplotlib figure, or the axes that a plot returned.
    path
        The file. Its suffix chooses the format: .png, .svg or .pdf.

    Returns
    -------
    Path
        The file.
    """
    [kind] = checked_formats([Path(path).suffix])
    whole = figure.figure.figure
    choose_fonts(whole)
    return write_file(path, encoded(whole, kind))


def checked_formats(formats: Iterable[str] | str) -> list[str]:
    """Return distinct formats by their suffixes, having refused any that is unknown."""
    given = formats.split(",") if isinstance(formats, str) else formats
    kinds = list(dict.fromkeys(str(kind).strip().lower().removeprefix(".") for kind in given))
    if unknown := [kind for kind in kinds if kind not in FORMATS]:
        raise ScenarioError(f"Figures cannot be saved as {unknown[0]!r}. Use {', '.join(FORMATS)}.")
    return kinds


def encoded(figure: Figure, kind: str) -> bytes:
    """Return the content of a figure's file in one of `FORMATS`."""
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=DOTS_PER_INCH)
    return content.getvalue()
