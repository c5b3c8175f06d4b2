"""What a table's columns hold, and the headings that name them."""

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..units import UNITS, unit_named


@dataclass(frozen=True)
class Column:
    """An empty cell takes `default`; without one it is NaN or None, or an error if `required`."""

    name: str
    kind: Literal["number", "id", "flag", "word", "name", "numbers"] = "number"
    required: bool = False
    default: float | bool | str | None = None
    sign: Literal["any", "not negative", "positive"] = "not negative"
    unlimited: float = math.nan
    """The infinity that stands for no limit, if it may hold one."""
    aliases: str = ""
    unit: str = ""
    """Spellings of its unit that a heading may add, beside the last word of its name."""
    stand_in: str = ""
    """Other columns, with any of which a required one may be left out."""
    fallbacks: str = ""
    """What other programs call it. The first of these is read where no heading names it."""
    is_clock: bool = False
    """Whether its numbers may be written as times of day."""
    only: Literal["feeder", "day"] | None = None
    """What a scenario must have for the column to be read."""

    @property
    def unit_spellings(self) -> list[str]:
        return [self.name.rpartition("_")[2], *self.unit.split()]


@dataclass(frozen=True)
class Layout:
    """One kind of table."""

    name: str
    most_rows: int
    columns: tuple[Column, ...]
    telling: tuple[str, ...] = ()
    """Optional columns without any of which a table with other numbers is probably misread."""

    @cached_property
    def fallbacks(self) -> dict[str, str]:
        return {word: column.name for column in self.columns for word in column.fallbacks.split()}

    @cached_property
    def names(self) -> dict[str, str]:
        """Map every accepted spelling to its column's name."""
        return {
            spelling.replace("_", ""): column.name
            for column in self.columns
            for spelling in (column.name, *column.aliases.split())
        }

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]

    def lacking(self, names: Collection[str | None]) -> list[str]:
        """Return the required columns that are not among these."""
        return [
            column.name
            for column in self.columns
            if column.required
            and not any(n in names for n in (column.name, *column.stand_in.split()))
        ]

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def match(self, heading: object) -> tuple[str | None, str | None]:
        """Return the column that a heading names, and any unit that it states, as in "Time (h)"."""
        words = plain(heading).split("_")
        if name := self.names.get("".join(words)):
            return name, None
        for cut in range(1, min(len(words), 5)):
            name = self.names.get("".join(words[:cut]))
            rest = "".join(words[cut:]).removeprefix("in")
            if name in UNITS and (unit := unit_named(rest, name)):
                return name, unit
            if name and name not in UNITS and rest in self[name].unit_spellings:
                return name, None
        return None, None


def plain(heading: object) -> str:
    """Return a heading in lower case, with one underscore for whatever stands between words."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold()
    return "_".join(re.findall(r"[^\W_]+", text))
