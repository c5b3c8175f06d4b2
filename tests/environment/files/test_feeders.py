"""Feeders, DC lines and angle limits, from tables and from cases."""

from dataclasses import replace

import numpy as np
import pytest

from gridroad.environment import load_scenario, read_matpower, save_scenario
from gridroad.environment.files.fingerprint import fingerprint
from tests.environment.files.samples import CASE, SMALL, changed, notes_of, refusal, small, written
from tests.environment.files.test_matpower import THIRD_LINE
from tests.environment.files.test_round_trips import assert_same

LINE = {"resistance": 0.02, "reactance": 0.01}
FEEDER = SMALL | {
    "grid": {
        "model": "ac-radial",
        "buses": [{"bus": "A"}, {"bus": "B", "load_mw": 1, "load_mvar": 0.5}, {"bus": "C"}],
        "lines": [
            {"from": "B", "to": "A", **LINE},
            {"from": "B", "to": "C", **LINE},
            {"from": "A", "to": "C", "reactance": 0.01, "in_service": False},
        ],
        "generators": [{"bus": "A", "max_mw": 5, "linear": 30}],
    }
}
RADIAL = changed(
    CASE,
    THIRD_LINE, "",
    "\t2\t1\t20\t0\t0\t0", "\t2\t1\t20\t7\t1.5\t4",
    "\t1\t2\t0.01\t0.1\t0\t250\t0\t0\t0", "\t1\t2\t0.01\t0.1\t0.03\t250\t0\t0\t0.95",
)  # fmt: skip


def test_a_source_without_limits_is_held_at_one_and_other_buses_get_a_band():
    grid = load_scenario(FEEDER, {"grid.buses.3.min_voltage": 0.95, "grid.load_scale": 2}).grid
    assert (grid.min_voltage.tolist(), grid.max_voltage.tolist()) == ([1, 0.9, 0.95], [1, 1.1, 1.1])
    assert grid.load_mvar.tolist() == [0, 1, 0]


def test_a_case_keeps_its_shunts_charging_and_taps_as_a_feeder(tmp_path):
    path = written(tmp_path / "case.m", RADIAL)
    grid = read_matpower(path, model="ac-radial")
    assert [grid.load_mw[1], grid.load_mvar[1], grid.shunt_mw[1], grid.shunt_mvar[1]] == [
        20,
        7,
        1.5,
        4,
    ]
    lines = grid.lines
    assert [lines.resistance[0], lines.reactance[0], lines.susceptance[0], lines.tap[0]] == [
        0.01,
        0.1,
        0.03,
        0.95,
    ]
    assert grid.generators.min_mvar.tolist() == [-30, -30]
    more = [{"bus": 2, "max_mw": 1}]
    scenario = small(grid={"case": path, "model": "ac-radial", "more_generators": more})
    np.testing.assert_array_equal(scenario.grid.generators.max_mvar, [30, 30, np.nan])
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path)))
    assert "Give dc or ac-radial" in refusal(read_matpower, path, model="ac")


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"grid.lines.2.resistance": None}, "row 2: resistance is missing"),
        ({"grid.lines.2.resistance": -1}, "row 2: resistance -1 is negative"),
        ({"grid.buses.2.min_voltage": 1.2}, "row 2: the voltage band is impossible"),
        ({"grid.buses.2.max_voltage": 12.66}, "Give it per unit"),
        ({"grid.generators.1.min_mvar": 2, "grid.generators.1.max_mvar": 1}, "above max_mvar"),
    ],
)
def test_faults_of_a_feeder_are_named(overrides, expected):
    assert expected in refusal(load_scenario, FEEDER, overrides)


def test_a_loop_is_named_by_its_lines():
    closed = {"grid.lines.3.in_service": True, "grid.lines.3.resistance": 0.1}
    message = refusal(load_scenario, FEEDER, closed)
    assert all(
        part in message for part in ("rows 1 to 3", "'B'-'A'", "'B'-'C'", "'A'-'C'", "a loop")
    )
    parallel = closed | {"grid.lines.3.from": "B"}
    assert "rows 2, 3: the lines 'B'-'C', 'B'-'C' form a loop" in refusal(
        load_scenario, FEEDER, parallel
    )


def test_a_feeder_read_as_dc_gets_a_note_and_keeps_none_of_its_own_columns():
    scenario = load_scenario(FEEDER, {"grid.model": "dc"})
    assert 'Use model = "ac-radial"' in notes_of(scenario)
    assert (scenario.grid.lines.resistance, scenario.grid.load_mvar) == (None, None)
    assert not load_scenario(FEEDER, {"grid.model": "dc", "grid.lines.*.resistance": 0.001}).notes


def test_angle_limits_are_saved_and_leave_the_fingerprint_alone(tmp_path):
    text = changed(
        CASE,
        "\t1\t-360\t360;\n\t2",
        "\t1\t-40\t360;\n\t2",
        THIRD_LINE,
        THIRD_LINE.replace("360", "0"),
    )
    scenario = small(grid={"case": written(tmp_path / "case.m", text)})
    limits = scenario.grid.lines.angle_limits_degrees
    assert limits.tolist() == [[-40, np.inf], [-np.inf, np.inf], [-np.inf, np.inf]]
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path)))
    lines = replace(scenario.grid.lines, angle_limits_degrees=None)
    assert fingerprint(replace(scenario, grid=replace(scenario.grid, lines=lines))) == fingerprint(
        scenario
    )


def test_dc_lines_in_service_are_read_and_saved(tmp_path):
    rows = "1 3 1 0 0 0 0 1 1 2 10 0 0 0 0 0.5 0.01; 1 2 0 0 0 0 0 1 1 0 10 0 0 0 0 0 0"
    scenario = small(grid={"case": written(tmp_path / "case.m", f"{CASE}mpc.dcline = [{rows}];")})
    found = [column.tolist() for column in vars(scenario.grid.dc_lines).values()]
    assert found == [[0], [2], [2], [10], [0.5], [0.01]]
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path)))
