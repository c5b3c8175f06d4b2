"""Checksums by which an edited or damaged file of a results folder is found and named.

They guard against accidents, not forgery. Folders of the first release have none.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...environment.errors import ScenarioError
from ...environment.files.atomic import write_file

CHECKSUMS = "checksums.json"
_OWN = "checksum"
_FREE = (_OWN, "format", "versions")
"""Keys that change no result."""


def checksum(content: bytes) -> str:
    """Return the SHA-256 of some bytes, as `sha256sum` prints it."""
    return hashlib.sha256(content).hexdigest()


def checksum_of(document: Mapping[str, Any]) -> str:
    """Return a checksum of JSON values, which their layout and order do not change."""
    values = {key: value for key, value in document.items() if key not in _FREE}
    return checksum(json.dumps(values, sort_keys=True).encode())


def json_text(document: Mapping[str, Any]) -> str:
    """Return a document as JSON that carries its own checksum."""
    return json.dumps({**document, _OWN: checksum_of(document)}, indent=2) + "\n"


def write_json(path: Path, document: Mapping[str, Any]) -> None:
    """Write a JSON file that is either whole or, if it was there before, unchanged."""
    write_file(path, json_text(document))


def read_json(path: Path, keys: Mapping[str, Any], remedy: str) -> dict[str, Any]:
    """Return a document that has these keys, of these types, and is as it was written.

    A type may be a mapping of further keys, or a list of one type for all of a list's items.
    """
    try:
        document: dict[str, Any] = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise damaged(path, remedy) from None
    if not _has_form(document, keys):
        raise damaged(path, remedy)
    expected = checksum_of(document)
    if document.pop(_OWN, expected) != expected:
        raise damaged(path, remedy)
    return document


def damaged(path: Path, remedy: str) -> ScenarioError:
    """Return the error for a file that is not as gridroad wrote it."""
    fate = "was edited or is damaged" if path.exists() else "is missing"
    return ScenarioError(f"{path}: the file {fate}. {remedy}")


def _has_form(value: object, form: Any) -> bool:
    if isinstance(form, Mapping):
        return isinstance(value, dict) and all(
            key in value and _has_form(value[key], inner) for key, inner in form.items()
        )
    if isinstance(form, list):
        return isinstance(value, list) and bool(value) and all(_has_form(v, *form) for v in value)
    return isinstance(value, form)
