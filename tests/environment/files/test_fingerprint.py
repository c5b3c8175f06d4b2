from dataclasses import dataclass, replace

import pytest

from gridroad.environment import load_scenario
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.environment.fleets import Fleet
from gridroad.environment.stations import Station

ODD = {
    "name": 'Zürich "Nord"',
    "fleets.ev.share": 0.25,
    "fleets.ev.initial_kwh": {"uniform": [2, 1e1]},
    "fleets.ev.memory": 1e-7,
    "fleets.old cars.value_of_time": {"normal": {"mean": 9, "sd": 1}},
    "uncertainty.base_load": {"lognormal": {"mean": 1, "sd": 0.1}, "per": "epoch"},
    "uncertainty.outages": [{"kind": "generator", "bus": 1, "last_epoch": 3}],
}


@pytest.mark.parametrize(
    ("name", "overrides", "released"),
    [
        ("bay-area", {}, "816a55bda9e04daf"),
        ("pigou", {}, "ca01e251ff06611d"),
        ("cobweb", ODD, "ea624bee07aa2bbe"),
    ],
)
def test_fingerprints_are_those_of_release_7b2c280(name, overrides, released):
    assert fingerprint(load_scenario(name, overrides)).startswith(released)


@pytest.mark.parametrize(("part", "kind"), [("fleets", Fleet), ("stations", Station)])
def test_a_new_key_counts_only_where_it_is_used(part, kind):
    @dataclass(frozen=True)
    class Later(kind):
        new_key: float = 12.0

    def with_key(value):
        items = tuple(Later(**vars(item), new_key=value) for item in getattr(scenario, part))
        return fingerprint(replace(scenario, **{part: items}))

    scenario = load_scenario("cobweb")
    assert with_key(12.0) == fingerprint(scenario) != with_key(0.0)
