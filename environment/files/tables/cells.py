"""One cell's value, however it was typed or a spreadsheet rewrote it.

Each reader returns None for an empty cell, and raises BadCell with the cause and the remedy.
"""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ... import limits

EMPTY = frozenset({"", "-", "na", "n/a", "nan", "null", "none", "\\n"})
FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "0,0"), False),
}
TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}(?:(?:[{group} ']\d{{3}})+|(?:,\d\d)+,\d{{3}}))"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_WHOLE = re.compile(r"([+-]?\d{1,18})(?:[.,]0{1,2})?|([1-9]\d{0,2}(?:[, ]\d{3}){1,5})")
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d+))?[eE]\+(\d\d?)")
_INVISIBLE = str.maketrans("", "", "\u200b\u200e")
LOOKALIKES = str.maketrans("\u2212\u2019", "-'") | _INVISIBLE
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_POINTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:\.\d{3}){1,5}")
_NO_ID = frozenset({"NaN", "nan", "NA", "<NA>", "N/A", "n/a", "NULL", "null"})
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])|#{3,}")


class BadCell(ValueError):
    """The message follows the column's name and the cell's value in a sentence."""


def tidy(text: str) -> str:
    """Return the text without stray spaces, or the marks that keep it text in a spreadsheet."""
    text = " ".join(unicodedata.normalize("NFC", text).translate(LOOKALIKES).split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text.removeprefix("'").strip()


def tidy_name(text: str) -> str:
    """Return a name with all its characters. An apostrophe goes only where it guards a formula."""
    text = " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text[1:].strip() if re.match(r"'[-=+@#' ]|'$", text) else text


def is_empty(cell: object) -> bool:
    if isinstance(cell, str):
        return tidy(cell).lower() in EMPTY
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def decimal_mark(cells: Iterable[object]) -> str | None:
    """Return the decimal mark that the cells prove, if they prove one and not the other."""
    proven = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = _bare(cell)
            fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(fitting) == 1:
                proven.add(fitting[0])
    return proven.pop() if len(proven) == 1 else None


def read_number(cell: object, decimal: str | None) -> float | None:
    """Read a number. `decimal` settles 1,234 and 1.234, which can be read in two ways."""
    if is_empty(cell):
        return None
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise BadCell("is a date or a time. Format the column as numbers and type it again")
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        cell = str(cell) if isinstance(cell, int) else float(cell)  # a huge integer overflows
        return float(cell)
    text = _bare(cell) if isinstance(cell, str) else ""
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return -math.inf if text.startswith("-") else math.inf
    if TWO_WAYS.fullmatch(text) and decimal is None:
        raise BadCell(
            "has either a decimal mark or a thousands separator. Say which mark is the decimal "
            'one, as in { file = "...", decimal = "," }, or save the numbers without separators'
        )
    for mark in sorted(_NUMBER, key=lambda mark: mark != decimal):
        if (match := _NUMBER[mark].fullmatch(text)) and (match[1] or match[2]):
            whole = re.sub(r"\D", "", match[1])
            sign = "-" if text.startswith("-") else ""
            return float(f"{sign}0{whole}.{match[2] or 0}{match[3] or ''}")
    raise BadCell("is not a number. Write digits only, without a unit")


def are_numbers(cells: Iterable[object]) -> bool:
    """Return whether the cells hold numbers that are not all zero, and nothing else."""
    try:
        return any([read_number(cell, ".") for cell in cells])  # noqa: C419 (all must be read)
    except BadCell:
        return False


def _bare(text: str) -> str:
    return tidy(text).translate(_FULL_WIDTH).replace("$", "").strip()


def read_numbers(cell: object, decimal: str | None) -> tuple[float, ...] | None:
    """Read a list, or text such as "10 20 30", "10; 20; 30" or "[10, 20, 30]"."""
    items: list[object] = [cell]
    if isinstance(cell, list | tuple | np.ndarray):
        items = [x for row in cell for x in (row if isinstance(row, _SEQUENCES) else [row])]
    elif isinstance(cell, str) and not is_empty(cell):
        text = tidy(cell)
        words = re.split(r"(?:,\s|[\s;|\[\]()])+", text)
        if "[" in text or (len(words) == 1 and (text.count(",") > 1 or decimal == ".")):
            words = [part for word in words for part in word.split(",")]
        elif len(words) == 1 and "," in text and decimal is None:
            raise BadCell("is either one number or two. Put spaces between numbers, as in 10 20")
        items = list(words)
    values = [read_number(item, decimal) for item in items]
    found = tuple(value for value in values if value is not None)
    if len(found) > limits.MAX_LISTED:
        raise BadCell(
            f"lists {len(found):,} numbers, and the limit is {limits.MAX_LISTED:,}. Give fewer"
        )
    if not all(map(math.isfinite, found)):
        raise BadCell("holds a number that is not finite. Change it")
    return found or None


_SEQUENCES = (list, tuple, np.ndarray)


def read_id(cell: object, decimal: str | None = ".") -> int | str | None:
    """Read a node's or bus's id. 7, "7", "007" and 7.0 are the same id."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return None
    if isinstance(cell, datetime.date | datetime.time):
        raise BadCell("is a date. Format the column as text and type the id again")
    if isinstance(cell, float) and cell.is_integer():
        if abs(cell) >= 1e15:
            raise BadCell("has lost its last digits. Format the column as text and fill it again")
        return int(cell)
    if isinstance(cell, bool | list | dict):
        raise BadCell("is not an id. Use a whole number or a name")
    text = tidy(str(cell))
    if text in _NO_ID:
        return None
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise BadCell("is a spreadsheet's error, not an id. Mend its formula")
    if decimal == "," and _POINTED_THOUSANDS.fullmatch(text):
        return int(text.replace(".", ""))
    if match := _WHOLE.fullmatch(text):
        return int(match[1] or re.sub(r"\D", "", match[2]))
    if match := _SCIENTIFIC.fullmatch(text):
        if len(match[1] or "") < int(match[2]):
            raise BadCell("has lost its last digits. Format the column as text and fill it again")
        return read_id(float(text.replace(",", ".")))
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise BadCell("holds a control character. Remove it")
    return tidy_name(str(cell)) or None


def read_flag(cell: object) -> bool | None:
    if is_empty(cell):
        return None
    if (flag := FLAGS.get(tidy(str(cell)).lower())) is None:
        raise BadCell("is neither true nor false. Write true or false")
    return flag


def read_name(cell: object) -> str | None:
    if isinstance(cell, bool | list | dict):
        raise BadCell("is not a name. Give one in quotes")
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return None if is_empty(cell) else tidy_name(str(cell))


def read_word(cell: object) -> str | None:
    return None if is_empty(cell) else tidy(str(cell)).translate(_FULL_WIDTH).lower()
