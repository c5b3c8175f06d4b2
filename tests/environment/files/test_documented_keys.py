"""The manual lists exactly the keys, defaults and limits that the loader has."""

import re
import tomllib
from pathlib import Path

import pytest

from gridroad.environment import limits
from gridroad.environment.files import schema
from gridroad.environment.files.tables.layouts import LAYOUTS
from gridroad.runs import check_scenario

DOCS = Path(__file__).parents[3] / "docs"
PAGE = (DOCS / "scenarios.md").read_text(encoding="utf-8")
SECTIONS = {
    "Top level": schema.TopSection,
    "[day]": schema.DaySection,
    "[roads]": schema.RoadsSection,
    "[demand]": schema.DemandSection,
    "[fleets.NAME]": schema.FleetSection,
    "[charging]": schema.ChargingSection,
    "[grid]": schema.GridSection,
    "[uncertainty]": schema.UncertaintySection,
    "uncertainty.outages": schema.OutageSection,
}


def under(heading):
    return re.search(rf"(?ms)^#+ `?{re.escape(heading)}`?$(.*?)(^#|\Z)", PAGE)[1]


def documented(heading):
    """Return each key's default: "required", the text of a value, or None for one in words."""
    rows = re.findall(r"(?m)^\| `(\w+)` \|[^|]*\| ([^|]*) \|", under(heading))
    literal = re.compile(r"`([^.`]*)`|(required)")
    return {key: (m := literal.fullmatch(cell)) and (m[1] or m[2]) for key, cell in rows}


def as_written(required, default):
    if required or default in (None, ()):
        return "required" if required else None
    return f"{default:g}" if isinstance(default, float) else str(default).lower()


@pytest.mark.parametrize("heading", SECTIONS)
def test_a_sections_keys_and_defaults(heading):
    assert documented(heading) == {
        field.alias or name: as_written(field.is_required(), field.default)
        for name, field in SECTIONS[heading].model_fields.items()
    }


@pytest.mark.parametrize("key", [key for key in LAYOUTS if key != "grid.more_generators"])
def test_a_tables_columns_and_defaults(key):
    assert documented(key) == {
        column.name: as_written(column.required, column.default) for column in LAYOUTS[key].columns
    }


def test_the_limits():
    page = (DOCS / "limits.md").read_text(encoding="utf-8")
    stated = [int(n.replace(",", "")) for n in re.findall(r"\| ([\d,]+) \|", page)]
    assert stated == [value for name, value in vars(limits).items() if name.startswith("MAX_")]


def test_the_example_is_sound():
    found = check_scenario(tomllib.loads(re.search(r"(?s)```toml\n(.*?)```", PAGE)[1]))
    assert (found.problems, found.doubts, found.notes) == ((), (), ())
