"""The files of a new scenario: where they go, and how they are written."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit

from ..errors import ScenarioError
from ..files.atomic import write_files
from ..files.findings import shown
from ..files.load import BUNDLED, SCENARIO_FILE, bundled_scenarios
from ..files.save import csv_text, scenario_document
from ..files.toml import sections_of
from ..scenario import Scenario
from ..validation import suggestion
from .comments import commented


@dataclass(frozen=True)
class Target:
    """Where a new scenario goes: a .toml file, or scenario.toml in a folder."""

    given: Path

    @property
    def is_file(self) -> bool:
        return self.given.suffix.lower() == ".toml"

    @property
    def path(self) -> Path:
        return self.given if self.is_file else self.given / SCENARIO_FILE

    @property
    def name(self) -> str:
        return (self.given.stem if self.is_file else self.given.resolve().name) or "scenario"

    def beside(self, name: str) -> str:
        """Return the name for a table's file, which scenarios in one folder must not share."""
        return f"{self.given.stem}-{name}" if self.is_file else name

    def reference(self, path: Path) -> str:
        with suppress(ValueError):  # on Windows, there is no relative path to another drive
            return Path(os.path.relpath(path.resolve(), self.path.parent.resolve())).as_posix()
        return path.resolve().as_posix()

    def refuse_existing(self, names: Sequence[str] = ()) -> None:
        for path in (self.path, *(self.path.parent / name for name in names)):
            if path.exists() or path.is_symlink():
                raise ScenarioError(f"{path}: it exists already. Choose another name, or move it.")

    def write(self, text: str, tables: Mapping[str, str]) -> None:
        """Write the scenario's text and its tables, all or none. Nothing is ever replaced."""
        self.refuse_existing(list(tables))
        write_files(self.path.parent, {**tables, self.path.name: text})

    def write_document(
        self, document: Mapping[str, Any], preface: str, names: Mapping[str, str]
    ) -> None:
        """Write a scenario's keys, with a file for each DataFrame and its paths made relative.

        A table's file is named after its key, unless `names` says otherwise.
        """
        tables = {}

        def written(key: str, value: Any) -> Any:
            if isinstance(value, pd.DataFrame):
                name = self.beside(names.get(key, f"{key}.csv"))
                tables[name] = csv_text(
                    {str(title): cells.tolist() for title, cells in value.items()}
                )
                return name
            if isinstance(value, Mapping):
                return {name: written(name, item) for name, item in value.items()}
            return self.reference(value) if isinstance(value, Path) else value

        self.write(commented(written("", document), preface), tables)


def require_bundled(name: str) -> None:
    if name not in bundled_scenarios():
        advice = suggestion(name, bundled_scenarios())
        raise ScenarioError(f"{shown(name)} is not a bundled scenario. {advice}")


def write_bundled(target: Target, name: str) -> None:
    """Copy a bundled scenario with its comments."""
    document = tomlkit.parse((BUNDLED / f"{name}.toml").read_text(encoding="utf-8"))
    document["name"] = target.name
    target.write(document.as_string(), {})


def write_whole(target: Target, scenario: Scenario, preface: str) -> None:
    """Write a scenario with all of its tables."""
    document, files = scenario_document(scenario)
    document |= {"name": target.name, "notes": scenario.notes or None}
    for _, keys in sections_of(document):
        for key in [key for key, value in keys.items() if f"{key}.csv" == value]:
            keys[key] = target.beside(keys[key])
    document["demand"]["scale"] = 1.0
    tables = {target.beside(name): text for name, text in files.items()}
    target.write(commented(document, preface), tables)
