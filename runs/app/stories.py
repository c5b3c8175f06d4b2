"""What the dashboard tells of each bundled scenario. The words are in `stories.toml`."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from pathlib import Path

from ...environment.files.fingerprint import fingerprint
from ...environment.files.load import bundled_scenarios, find_scenario, load_scenario
from ...environment.scenario import Scenario


@dataclass(frozen=True)
class Story:
    title: str
    story: str
    to_try: str = "Press ▶, wait for the verdict, and then change a policy."
    tolls: Sequence[str] = ()
    """Toll policies whose options suit this scenario alone."""


@cache
def stories() -> dict[str, Story]:
    """Return a story for every bundled scenario, in the order in which to meet them.

    A scenario that has none here tells the comment at the top of its file.
    """
    told = tomllib.loads(Path(__file__).with_name("stories.toml").read_text(encoding="utf-8"))
    bundled_names = bundled_scenarios()
    found = {name: Story(**told[name]) for name in told if name in bundled_names}
    return found | {name: Story(name, _comment(name)) for name in bundled_names if name not in told}


@cache
def bundled(name: str) -> Scenario:
    """Return the same scenario to every browser tab, so that its equilibria are solved once."""
    return load_scenario(name)


def story_of(world: Scenario) -> Story | None:
    """Return a scenario's story, unless it is not bundled or was changed: its figures would lie."""
    is_bundled = world.name in stories() and fingerprint(world) == fingerprint(bundled(world.name))
    return stories()[world.name] if is_bundled else None


def _comment(name: str) -> str:
    lines = find_scenario(name).read_text(encoding="utf-8").splitlines()
    return " ".join(line[1:].strip() for line in takewhile(lambda each: each[:1] == "#", lines))
