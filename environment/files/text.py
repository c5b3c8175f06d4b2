"""The one place where a user's file is opened and decoded."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import ScenarioError

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, most: int = -1) -> bytes:
    """Return the file's content or its start, unless it is missing or larger than the limit."""
    try:
        if not path.is_file():
            cause = "this is not a plain file" if path.exists() else "there is no such file"
            raise ScenarioError(f"{path}: {cause}. Check the path.")
        check_size(path, path.stat().st_size)
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise ScenarioError(f"{path}: {error.strerror}. Check the path and its rights.") from None


def check_size(path: Path, size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise ScenarioError(
            f"{path.name}: it holds {size / 1e6:,.0f} MB, and the limit is "
            f"{limits.MAX_FILE_BYTES / 1e6:,.0f} MB. Cut it down to the area that you study."
        )


def read_text(path: Path, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text with plain line ends, and whether its code page had to be assumed."""
    data = read_bytes(path)
    encoding = encoding or _marked_encoding(data)
    assumed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ScenarioError(
            f"{path.name}: there is no encoding {encoding!r}. Use a name such as cp1250 or utf-16."
        ) from None
    except UnicodeError:
        if encoding:
            raise ScenarioError(
                f"{path.name}: this is not valid {encoding} text. Save it again as UTF-8."
            ) from None
        text, assumed = _as_western(data), True
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise ScenarioError(f"{path.name}: this is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), assumed


def decoded(start: bytes) -> str:
    """Return the start of a file as text, well enough to tell what it is."""
    text = start.decode(_marked_encoding(start) or "utf-8", errors="replace")
    return text.replace("\ufeff", "").replace("\r", "\n")


def read_json(path: Path) -> Any:
    text = read_text(path)[0]
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ScenarioError(
            f"{path.name}: this is not valid JSON ({error}). Save it again."
        ) from None


def _as_western(data: bytes) -> str:
    """Read Windows-1252, or only the stray bytes so where the rest is plainly UTF-8."""

    def western(part: bytes) -> str:
        return part.decode("cp1252", errors="backslashreplace")

    text = data.decode("utf-8", errors="surrogateescape")
    strays = re.compile("[\udc80-\udcff]+")
    valid = strays.sub("", text)
    if len(valid) - len(valid.encode("ascii", errors="ignore")) <= len(text) - len(valid):
        return western(data)
    return strays.sub(lambda run: western(run[0].encode(errors="surrogateescape")), text)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without its mark, UTF-16 still shows: every other byte of a digit or Latin letter is zero.
    sample = data[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if sample[offset::2].count(0) > len(sample) / 4:
            return encoding
    return None
