"""Each quirk of real MATPOWER cases, on a triangle."""

import numpy as np
import pytest

from gridroad.environment import read_matpower
from gridroad.markets import dispatch
from tests.environment.files.samples import CASE, NETWORK, changed, refusal, small, written

COSTS = "\t2\t0\t0\t3\t0.01\t10\t100;\n\t2\t0\t0\t3\t0\t50\t700;\n"
THIRD_LINE = "\t1\t3\t0.01\t0.3\t0\t0\t0\t0\t0\t0\t1\t-360\t360;"
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    return lambda text: read_matpower(written(tmp_path / "case.m", text))


def numbers(grid):
    parts = [grid.load_mw, *vars(grid.lines).values(), *vars(grid.generators).values()]
    return [grid.buses, grid.base_mva, *(list(part) for part in parts if part is not None)]


def test_a_plain_case(read):
    grid = read(CASE)
    assert (grid.buses, grid.load_mw.tolist()) == ((1, 2, 3), [0, 20, 150])
    assert grid.lines.reactance.tolist() == [0.1, 0.2, 0.3]
    assert grid.lines.limit_mw.tolist() == [250, 30, np.inf]
    units = grid.generators
    assert (units.bus.tolist(), units.min_mw.tolist()) == ([0, 2], [0, 5])
    assert np.array([units.quadratic, units.linear, units.constant]).T.tolist() == [
        [0.01, 10, 100],
        [0, 50, 700],
    ]


def reordered(text):
    start, middle = text.index("mpc.bus"), text.index("mpc.gencost")
    return text[:start] + text[middle:] + text[start:middle]


def with_generator_columns(count):
    more = "\t0" * (count - 10)
    return changed(CASE, "300\t0;", f"300\t0{more};", "200\t5;", f"200\t5{more};")


SAME = {
    "CRLF": CASE.replace("\n", "\r\n"),
    "comments not in ASCII": f"% Réseau d'essai, 50 % [MW]\n{CASE}".encode("latin-1"),
    "comments after rows": CASE.replace("0.9;", "0.9; % 1 2 3; it's ]"),
    "a block comment": CASE + "%{\nmpc.baseMVA = 1;\n%}\n",
    "cell arrays": CASE + "mpc.bus_name = {\n\t'Glen ] Lyn % 1';\n\t'O''Hare; {';\n};\n",
    "tables in any order": reordered(CASE),
    "21 generator columns": with_generator_columns(21),
    "25 generator columns": with_generator_columns(25),
    "commas": CASE.replace("\t0\t", ", 0, "),
    "rows without semicolons": CASE.replace("0.9;", "0.9"),
    "a continued row": changed(CASE, "\t300\t0;", " ... Pmax, Pmin\n 300\t0;"),
    "Inf": changed(CASE, "30\t-30", "Inf\t-Inf", "0.3\t0\t0", "0.3\t0\tInf"),
    "costs of reactive power": changed(CASE, COSTS, COSTS + COSTS.replace("10", "99")),
    "a DC line out of service": CASE + "mpc.dcline = [1 3 0 10 8.9 0 0 1 1 1 10];\n",
    "another name": CASE.replace("mpc", "grid"),
    "version 1": changed(CASE, "mpc = ", "[baseMVA, bus, gen, branch, gencost] = ", "mpc.", ""),
}


@pytest.mark.parametrize("form", SAME)
def test_other_ways_to_write_the_same_case(read, form):
    assert numbers(read(SAME[form])) == numbers(read(CASE))


def test_statements_that_convert_kw_and_ohms_are_applied(read):
    grid = read(
        CASE
        + """
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        [F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
        ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        """
    )
    assert grid.load_mw.tolist() == [0, 0.02, 0.15]
    assert grid.lines.reactance == pytest.approx(np.array([0.1, 0.2, 0.3]) / 529)


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "for k = 1:3, mpc.bus(k, 3) = 0; end",
        "if true\nmpc.baseMVA = 10;\nend",
        "mpc.gen(2, :) = [];",
        "mpc.bus(mpc.bus(:, 3) > 0, 3) = 1;",
        "mpc.bus(:, 3) = mpc.bus(:, 3)';",
        "mpc.bus = [mpc.bus; 4 1 0 0 0 0 1 1 0 230 1 1.1 0.9];",
    ],
)
def test_any_other_statement_is_refused_not_skipped(read, statement):
    assert "case.m, line 23" in refusal(read, CASE + statement)


def test_a_case_is_never_run(read, tmp_path):
    marker = tmp_path / "ran"
    for statement in (f"system('touch {marker}');", f"x = open('{marker}', 'w');"):
        assert "never runs a case file" in refusal(read, CASE + statement)
    assert not marker.exists()


def test_taps_shunts_shifts_negative_values_and_sparse_ids(read):
    grid = read(
        changed(
            CASE,
            "\t2\t1\t20\t0\t0", "\t9533\t1\t-20\t0\t1.5",
            "\t1\t2\t0.01\t0.1\t0\t250\t0\t0\t0\t0", "\t1\t9533\t0.01\t0.1\t0\t250\t0\t0\t0.95\t-3",
            "\t2\t3\t0.01\t0.2", "\t9533\t3\t0.01\t-0.2",
            "200\t5;", "200\t-50;",
        )
    )  # fmt: skip
    assert (grid.buses, grid.load_mw[1]) == ((1, 9533, 3), -18.5)
    assert grid.lines.reactance == pytest.approx([0.095, -0.2, 0.3])
    assert grid.lines.shift_radians[0] == pytest.approx(-np.pi / 60)
    assert grid.generators.min_mw[1] == -50


def test_linear_and_piecewise_linear_costs(read):
    units = read(
        changed(CASE, COSTS, "2 0 0 2 14 3 0 0 0 0; 1 0 0 3 0 0 10 200 30 800;")
    ).generators
    assert (units.quadratic[0], units.linear[0], units.constant[0]) == (0, 14, 3)
    assert units.cost_points[1].tolist() == [[0, 0], [10, 200], [30, 800]]


def test_a_slope_may_fall_by_rounding_and_no_more(read):
    def with_last_point(dollars):
        return changed(CASE, COSTS, f"1 0 0 3 0 0 10 200 20 {dollars};" * 2)

    assert read(with_last_point(399.9995)).generators.cost_points[0][2, 1] == 399.9995
    assert "not convex: its slope falls from 20 to 19.99" in refusal(read, with_last_point(399.9))


def test_what_is_out_of_service_costs_and_carries_nothing(read):
    text = changed(CASE, "100\t1\t200", "100\t0\t200", "30\t0\t0\t0\t0\t1", "30\t0\t0\t0\t0\t0")
    cleared = dispatch(read(text))
    assert cleared.cost == pytest.approx(0.01 * 170**2 + 10 * 170 + 100)
    assert cleared.line_flows.tolist() == pytest.approx([20, 0, 150], abs=1e-5)


def test_islands_balance_on_their_own(read):
    text = changed(CASE, THIRD_LINE, "", "30\t0\t0\t0\t0\t1", "30\t0\t0\t0\t0\t0")
    assert dispatch(read(text)).prices.tolist() == pytest.approx([10.4, 10.4, 50], abs=1e-4)


def test_an_isolated_bus_is_left_out_with_a_warning(read):
    with pytest.warns(UserWarning, match="buses 3 are marked as isolated"):
        grid = read(changed(CASE, "\t3\t2\t150", "\t3\t4\t150"))
    assert dispatch(grid).generation.tolist() == pytest.approx([20, 0], abs=1e-5)


def test_tight_angle_limits_are_not_dropped_silently(read):
    with pytest.warns(UserWarning, match="3 branches limit their angle"):
        read(CASE.replace("-360\t360", "-4.5\t4.5"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CASE + "mpc.dcline = [1 3 1 10 8.9];", "line 23: mpc.dcline lacks the columns PMIN"),
        (CASE[: CASE.index("mpc.gencost")], "it has no mpc.gencost"),
        (CASE[:-20], "line 19: the bracket opened here is never closed"),
        (changed(CASE, "0.01\t10", "-0.01\t10"), "not convex"),
        (changed(CASE, COSTS, "2 0 0 4 1 0 10 0;" * 2), "above quadratic"),
        (changed(CASE, "\t0.3\t", "\t0\t"), "line 17: the line's reactance is zero"),
        (changed(CASE, "\t2\t3\t0.01", "\t2\t7\t0.01"), "line 16: bus 7 is not in case.m"),
        (changed(CASE, "\t3\t2\t150", "\t2\t2\t150"), "bus 2 is already in line 7"),
        (changed(CASE, "\t20\t", "\tNaN\t"), "line 7: mpc.bus holds NaN"),
        (changed(CASE, "\t20\t", "\t20,5\t"), "line 7: this row has 14 values"),
        (changed(CASE, "200\t5", "2\t5"), "line 12: the least output, 5 MW, is above the most"),
        (NETWORK, "this is a TNTP file"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_faults_are_named(read, text, expected):
    assert expected in refusal(read, text)


def test_a_scenario_can_change_a_cases_cells_and_replace_its_tables(tmp_path):
    keys = {"case": written(tmp_path / "case.m", CASE), "load_scale": 2}
    grid = small(grid=keys, **{"grid.lines.2.limit_mw": 99}).grid
    assert (grid.load_mw.tolist(), grid.lines.limit_mw[1]) == ([0, 40, 300], 99)
    grid = small(grid=keys | {"generators": [{"bus": 2, "max_mw": 500}]}).grid
    assert (grid.generators.bus.tolist(), len(grid.lines.to_bus)) == ([1], 3)
