"""Names in any script: in an installed font that has their letters, or else as a numbered tag.

Matplotlib alone would draw a box, and give a warning, for each letter that its font lacks.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, wraps
from itertools import groupby, islice
from typing import ParamSpec

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

Arguments = ParamSpec("Arguments")

_TAG = re.compile(r"⟨(\d+)⟩")
_FOOTNOTE = "⟨n⟩ stands for letters that no installed font has."
_NAMED = 30
_tagged: dict[str, int] = {}
"""A name keeps its number for as long as the process lives, so that all its figures agree."""
_is_for_browser = ContextVar("is_for_browser", default=False)


class MissingFontWarning(UserWarning):
    """A plot shows tags in place of letters that no installed font has."""


@contextmanager
def text_left_to_browser() -> Iterator[None]:
    """Leave names as they are, in figures whose text a browser will set in fonts of its own."""
    token = _is_for_browser.set(True)
    try:
        yield
    finally:
        _is_for_browser.reset(token)


def drawable(text: str) -> str:
    """Return the text with a tag in place of each run of letters that no installed font has."""
    if text.isascii() or _is_for_browser.get():
        return text
    runs = groupby(text, lambda letter: letter == "\n" or _family_with(letter) is not None)
    return "".join(
        "".join(run) if has_font else f"⟨{_tagged.setdefault(''.join(run), len(_tagged) + 1)}⟩"
        for has_font, run in runs
    )


def choose_fonts(artist: Artist) -> dict[int, str]:
    """Give each text in a figure or axes the fonts that it needs. Return what its tags mean."""
    numbers: set[int] = set()
    for text in artist.findobj(Text):
        if not (words := text.get_text()).isascii():
            needed = filter(None, map(_family_with, dict.fromkeys(words)))
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *needed])))
            numbers |= set(map(int, _TAG.findall(words)))
    tags = {number: run for run, number in list(_tagged.items()) if number in numbers}
    if tags and artist.figure is not None and not artist.figure.get_supxlabel():
        footnote = artist.figure.supxlabel(_FOOTNOTE, size=8, color="#52606d")
        choose_fonts(footnote)
    return tags


def missing_font_note(tags: Mapping[int, str]) -> str:
    """Say why there are tags, and what they stand for."""
    key = ", ".join(f"⟨{number}⟩ is {run}" for number, run in islice(sorted(tags.items()), _NAMED))
    more = f", and there are {len(tags) - _NAMED:,} more" * (len(tags) > _NAMED)
    return (
        f"No installed font can draw some names, so figures number them: {key}{more}. "
        "Install a font that has their letters, and delete matplotlib's cached list of fonts."
    )


def legible(plot: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    """Make a plot choose its fonts, and warn once if some names have none."""

    @wraps(plot)
    def drawn(*arguments: Arguments.args, **options: Arguments.kwargs) -> Axes:
        ax = plot(*arguments, **options)
        if not _is_for_browser.get() and (tags := choose_fonts(ax)):
            warnings.warn(missing_font_note(tags), MissingFontWarning, stacklevel=2)
        return ax

    return drawn


def _family_with(letter: str) -> str | None:
    """Return an installed family that has a letter: matplotlib's own, if it does."""
    if ord(letter) in _letters(font_manager.findfont("DejaVu Sans")):
        return "DejaVu Sans"
    return _other_family_with(ord(letter))


@cache
def _other_family_with(code: int) -> str | None:
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: ("Sans" not in f.name, f.name))
    for font in fonts:
        # The font of last resort has a box for every letter, and mathematical fonts misuse codes.
        is_for_text = not font.name.replace(" ", "").startswith(("LastResort", "cm", "STIX"))
        if is_for_text and font.style == "normal" and code in _letters(font.fname):
            chosen = font_manager.findfont(font_manager.FontProperties(family=[font.name]))
            if code in _letters(chosen):
                return font.name
    return None


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # The list of fonts may name one that is gone.
        font = FT2Font(path)
        if font.scalable:
            return frozenset(font.get_charmap())
    return frozenset()
