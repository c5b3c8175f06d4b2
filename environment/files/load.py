"""Reading a scenario, and naming everything that is wrong with it at once."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from ..errors import ScenarioError
from ..scenario import Scenario
from ..validation import suggestion
from .assemble import assemble
from .findings import Findings, shown
from .kinds import KINDS, kind_of
from .overrides import apply_overrides, normalised
from .reading import Reading
from .sources import Sources
from .text import read_text

BUNDLED = Path(__file__).parents[1] / "scenarios"
SCENARIO_FILE = "scenario.toml"
DATA_KINDS = ("table", "workbook", "tntp", "matpower", "mat", "pandapower", "hdf5", "graphml")

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def bundled_scenarios() -> list[str]:
    """Return the names that `load_scenario` knows without a path.

    Returns
    -------
    list of str
        In alphabetical order.
    """
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def load_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a bundled scenario by name, a TOML file by path, or a mapping shaped like such a file.

    Parameters
    ----------
    source
        A bundled name, a file, a folder that holds scenario.toml, or a mapping.
    overrides
        New values by dotted key: "demand.scale", "grid.generators.*.quadratic",
        "charging.stations.2.fee" (rows count from 1), or a whole table. None removes a key.

    Returns
    -------
    Scenario
        In minutes, km, kWh and MW, with notes on what the readers assumed or left out.

    Raises
    ------
    ScenarioError
        With one line for each problem found.
    """
    reading = read_scenario(source, overrides)
    reading.findings.raise_problems()
    assert reading.scenario is not None
    return reading.scenario


def read_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Reading:
    """Read as `load_scenario` does, but return the problems with whatever could be read."""
    findings = Findings()
    with findings.collecting():
        if isinstance(source, Mapping):
            document, sources = normalised(source), Sources("scenario", Path(), findings)
        else:
            path = find_scenario(source)
            document = normalised(_read_toml(path))
            document.setdefault("name", path.stem)
            sources = Sources(path.name, path.parent, findings)
        sources.waiting = apply_overrides(document, overrides or {})
        return assemble(document, sources)
    return Reading("scenario", findings)


def parse_override(text: str) -> tuple[str, Any]:
    """Split "key=value". The value is TOML; what is not valid TOML is taken as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise ScenarioError(
            f"{shown(text)} is not an override. Write key=value, as in demand.scale=1.1."
        )
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def find_scenario(source: str | os.PathLike[str]) -> Path:
    """Return the file of a bundled name, of a path, or of a folder that holds scenario.toml."""
    if isinstance(source, str) and source in bundled_scenarios():
        return BUNDLED / f"{source}.toml"
    path = Path(source)
    if os.path.isdir(path):  # noqa: PTH112 (pathlib's can raise)
        return path / SCENARIO_FILE
    if not path.suffix and len(path.parts) <= 1 and not os.path.exists(path):  # noqa: PTH110
        raise ScenarioError(
            f"{shown(str(source))} is neither a file nor a bundled scenario. "
            + suggestion(str(source), bundled_scenarios())
        )
    return path


def _read_toml(path: Path) -> dict[str, Any]:
    kind = kind_of(path)
    if kind not in ("scenario", "table") or path.suffix.lower() == ".csv":
        name, remedy = KINDS[kind]
        if kind in DATA_KINDS:
            name, remedy = f"a data file ({name})", "Make one from it with gridroad new"
        raise ScenarioError(f"{path.name}: this is {name}, not a scenario. {remedy}.")
    text, assumed = read_text(path)
    try:
        document = _parse_toml(text)
    except (ValueError, RecursionError) as error:
        raise ScenarioError(
            f"{path.name}: this is not valid TOML: {error}. Mend that line: text goes in straight "
            "quotes, paths take forward slashes, and numbers take a decimal point."
            + " The file is not UTF-8, which may be the cause: save it as that."
            * assumed
        ) from None
    if assumed and isinstance(notes := document.setdefault("notes", []), list):
        notes.append(
            f"{path.name} was read as Windows-1252. If names are garbled, save it as UTF-8."
        )
    return document


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text copied from a web page or a chat brings no-break spaces and code fences along.
        return tomllib.loads(re.sub(r"(?m)^```\w*$", "", text.replace("\xa0", " ")))
