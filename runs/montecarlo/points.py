"""The experiments of a sweep: one for each combination of the varied keys' values."""

import itertools
import math
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ...environment.errors import ScenarioError
from ...environment.files.load import load_scenario
from ...environment.files.save import save_scenario
from ...environment.scenario import Scenario
from ...environment.validation import suggestion
from ..settings import Settings
from .experiment import Experiment
from .simulate import make_settings

Source: TypeAlias = Scenario | str | os.PathLike[str] | Mapping[str, Any]
Point: TypeAlias = dict[str, Any]

MOST_POINTS = 10_000
_SETTINGS = tuple(field.name for field in fields(Settings))
_RUN_KEYS = ("epochs", "seed", "burn_in")
_POLICIES = ("pricing", "tolls", "owners")


def combinations(vary: Mapping[str, Iterable[Any]]) -> list[Point]:
    """Return every combination of values, with the last key changing fastest."""
    if not vary:
        raise ScenarioError("A sweep needs a key to vary, such as demand.scale.")
    axes = []
    for key, given in vary.items():
        is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        values = list(itertools.islice(given, MOST_POINTS + 1)) if is_list else []
        if not values:
            raise ScenarioError(f"{key} is to take the values {given!r}. Give a list of them.")
        axes.append([v.tolist() if isinstance(v, np.generic | np.ndarray) else v for v in values])
    if math.prod(map(len, axes)) > MOST_POINTS:
        raise ScenarioError(f"The sweep has more than {MOST_POINTS:,} points. Give fewer values.")
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*axes)]


def experiments_at(
    points: list[Point], source: Source, overrides: Mapping[str, Any], options: dict[str, Any]
) -> list[Experiment]:
    """Return each point's experiment, so that a bad value is refused before anything runs."""
    scenarios: dict[str, Scenario] = {}
    experiments = []
    with _loadable(source) as loadable:
        for point in points:
            changes = {key: value for key, value in point.items() if not _is_run_option(key)}
            try:
                if repr(changes) not in scenarios:
                    # The varied keys go last, after any override that replaces their table.
                    fixed = {key: overrides[key] for key in overrides if key not in changes}
                    scenarios[repr(changes)] = load_scenario(loadable, fixed | changes)
                experiments.append(_experiment(scenarios[repr(changes)], point, options))
            except ScenarioError as error:
                where = ", ".join(f"{key}={value}" for key, value in point.items())
                raise ScenarioError(f"At {where}: {error}") from None
    return experiments


def _is_run_option(key: str) -> bool:
    if key in ("replications", "workers", "scheduler", "out", "progress"):
        raise ScenarioError(f"{key} is the same at every point of a sweep. Vary something else.")
    return key in _SETTINGS or key in _RUN_KEYS or key.partition(".")[0] in _POLICIES


def _experiment(scenario: Scenario, point: Point, options: dict[str, Any]) -> Experiment:
    options = options | {key: point[key] for key in (*_SETTINGS, *_RUN_KEYS) if key in point}
    run = {key: options.pop(key) for key in _RUN_KEYS}
    settings = make_settings(options)
    for key, value in point.items():
        operator, _, option = key.partition(".")
        if operator in _POLICIES and option:
            policy = _policy(settings, operator)
            settings = replace(settings, **{operator: _with_option(policy, option, value)})
    return Experiment(scenario, settings, **run)


def _policy(settings: Settings, operator: str) -> object:
    if operator != "owners":
        return settings.new_pricing() if operator == "pricing" else settings.new_tolling()
    if isinstance(settings.owners, Mapping):
        raise ScenarioError("The firms have a policy each. Give them one, or vary `owners` itself.")
    return settings.new_owner_policy("")


def _with_option(policy: Any, option: str, value: object) -> Any:
    known = [field.name for field in fields(policy) if field.init] if is_dataclass(policy) else []
    if option not in known:
        advice = suggestion(option, known) if known else "Choose a policy that has it."
        raise ScenarioError(f"{type(policy).__name__} has no option {option!r}. {advice}")
    return replace(policy, **{option: value})


@contextmanager
def _loadable(source: Source) -> Iterator[str | os.PathLike[str] | Mapping[str, Any]]:
    """Overrides apply to a scenario's files, so one that is already loaded is written out."""
    if isinstance(source, Scenario):
        with tempfile.TemporaryDirectory() as folder:
            yield save_scenario(source, folder)
    else:
        yield source
