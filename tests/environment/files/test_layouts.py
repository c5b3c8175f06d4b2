"""However a table is laid out, it gives the same scenario or a ScenarioError, and never another."""

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gridroad.environment import ScenarioError, load_scenario
from gridroad.environment.files.fingerprint import fingerprint
from tests.environment.files.samples import (
    EV,
    links_of,
    notes_of,
    refusal,
    small,
    trips_of,
    written,
)
from tests.environment.files.test_tables import TABLES as ROAD_TABLES
from tests.environment.files.test_tables import as_csv, as_xlsx, frame

TABLES = ROAD_TABLES | {
    "roads.nodes": [["node", "x", "y"], ["Zürich", 8.541, 47.375], [1002, -1200, 3.5]],
    "grid.buses": [["bus", "load_mw"], [7, 1250], [12003, 0.125], ["Süd", 2000]],
    "grid.lines": [
        ["from", "to", "reactance", "limit_mw"],
        [7, 12003, 0.125, 1500],
        [7, "Süd", 1.25, 60],
    ],
    "grid.generators": [["bus", "max_mw", "linear"], [7, 4000, 21.125], ["Süd", 950, 30.5]],
    "grid.storage": [["bus", "mw", "mwh"], [7, 250, 1000], [12003, 1.125, 4.5]],
    "grid.dc_lines": [["from", "to", "max_mw"], [12003, "Süd", 1400], [7, "Süd", 20]],
    "day.profiles": [["hour", "load", "sun"], [7, 0.75, 1.125], [8, 1, 0], [9, 0.5, 1.25]],
}
BASE = {
    "day": {"periods": 3, "start_hour": 7},
    "roads": {"time_unit": "min", "length_unit": "km"},
    "demand": {"profile": "load"},
    "fleets": {"ev": EV},
}
NUMBERS = {
    "plain": str,
    "three decimals": "{:.3f}".format,
    "thousands commas": "{:,}".format,
    "decimal commas": lambda n: str(n).replace(".", ","),
    "thousands points": lambda n: f"{n:,}".translate(str.maketrans(".,", ",.")),
    "thousands spaces": lambda n: f"{n:_}".replace("_", "\xa0"),
}
IDS = ("from", "to", "origin", "destination", "node", "bus", "hour")
layouts = st.fixed_dictionaries(
    {
        "numbers": st.sampled_from(list(NUMBERS)),
        "delimiter": st.sampled_from([",", ";", "\t", "|", "xlsx"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "case": st.sampled_from([str, str.upper, str.title]),
        "title": st.sampled_from(
            [[], [["Survey"], []], [["Source:", "the city"]], [["# exported"]]]
        ),
        "margin": st.integers(0, 2),
        "remark": st.sampled_from([None, "a, b", 'say "when"', "two\nlines", "# 3", "Total"]),
        "total": st.sampled_from([None, "Total", "Grand Total", "SUM"]),
        "comment": st.sampled_from([None, "# old rows", "#", "# "]),
        "order": st.randoms(use_true_random=False),
    }
)


def load(key=None, table=None):
    tables = {name: frame(rows) for name, rows in TABLES.items()}
    return load_scenario(BASE, tables | ({key: table} if key else {}))


def laid_out(rows, layout):
    """Return the table's rows as a user might have saved them."""
    header, *body = rows
    is_sum = [
        name not in IDS and all(isinstance(r[at], int | float) for r in body)
        for at, name in enumerate(header)
    ]
    if layout["total"]:
        sums = [sum(row[at] for row in body) if adds else None for at, adds in enumerate(is_sum)]
        body = [*body, [layout["total"], *sums[1:]]]
    spell = NUMBERS[layout["numbers"]]
    rows = [[*map(layout["case"], header)]] + [
        [
            spell(c) if name not in IDS and isinstance(c, int | float) else c
            for name, c in zip(header, row, strict=True)
        ]
        for row in body
    ]
    if layout["remark"]:
        rows = [
            [*row, layout["remark"] if at == 1 else None if at else "remark"]
            for at, row in enumerate(rows)
        ]
    order = layout["order"].sample(range(len(rows[0])), len(rows[0]))
    rows = [[None] * layout["margin"] + [row[at] for at in order] for row in rows]
    if mark := layout["comment"]:
        first, *rest = rows[2]
        rows.insert(
            2, [mark] if len(mark) > 2 else [f"{mark}{'' if first is None else first}", *rest]
        )
    return layout["title"] + rows


@pytest.mark.parametrize("examples", [12, pytest.param(200, marks=pytest.mark.validation)])
@pytest.mark.parametrize("key", TABLES)
def test_a_table_in_any_layout_gives_the_same_scenario_or_is_refused(tmp_path, key, examples):
    clean, outcomes = fingerprint(load()), []

    @settings(
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=examples,
        phases=[Phase.generate],
    )
    @given(layouts)
    def check(layout):
        rows = laid_out(TABLES[key], layout)
        if layout["delimiter"] == "xlsx":
            content = as_xlsx(("Sheet1", rows))
        else:
            content = as_csv(rows, layout["delimiter"]).encode(layout["encoding"])
        try:
            outcomes.append(fingerprint(load(key, written(tmp_path / "table.dat", content))))
        except ScenarioError:
            outcomes.append(None)
        assert outcomes[-1] in (clean, None), content

    check()
    assert outcomes.count(clean) > len(outcomes) / 4  # numbers such as 1.125 are often in doubt


TRIPS = {(1, 2): 5, (1, 3): 6.5, (2, 3): 7}
PIVOT = pd.Series(TRIPS).rename_axis(["origin", "destination"])
MATRICES = {
    "a two-cell title": "Peak,2024\n,2,3\n1,5,6.5\n2,,7\n",
    "both axes in the corner": "From/To,2,3\n1,5,6.5\n2,,7\n",
    "turned by its corner": "to \\ from,1,2\n2,5,\n3,6.5,7\n",
    "labelled axes": ",,Destination,\n,,2,3\nOrigin,1,5,6.5\n,2,,7\n",
    "turned by its axes": ",,Origin,\n,,1,2\nDestination,2,5,\n,3,6.5,7\n",
    "turned by a pivot's heading": "Sum,origin,,\n,1,2,Grand Total\n2,5,,5\n3,6.5,7,13.5\n",
    "totals first": "origin,Total,2,3\nTotal,18.5,5,13.5\n1,11.5,5,6.5\n2,7,,7\n",
    "a row for the name of the index": "destination,2,3\norigin,,\n1,5,6.5\n2,,7\n",
    "pandas with margins": PIVOT.rename("n")
    .reset_index()
    .pivot_table("n", "origin", "destination", "sum", margins=True)
    .to_csv(),
    "pandas turned": PIVOT.unstack(0).to_csv(sep=";"),
}


@pytest.mark.parametrize("form", MATRICES)
def test_each_layout_of_a_matrix(tmp_path, form):
    assert trips_of(small(demand__trips=written(tmp_path / "od.csv", MATRICES[form]))) == TRIPS


@pytest.fixture
def links(tmp_path):
    return lambda rows: small(roads__links=written(tmp_path / "links.csv", rows))


def test_a_row_that_is_commented_out_is_left_out_and_noted(links):
    scenario = links("from,to,time\n1,2,3\n#2,3,4\n# a remark\n")
    assert links_of(scenario) == [[1, 2]]
    assert "row 3: a row that starts with # is taken for a comment" in notes_of(scenario)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'from,to,time\n1,2,3\n"2,3,4\n"3,4,5\n',
            "row 3: a quotation mark is closed only in a later row",
        ),
        (
            "2,3,4\nfrom,to,time\n1,2,3\n",
            "row 1: this looks like data, but it stands above the header",
        ),
        ("from,to,time,capacity\n1,2,3,1.800\n", "decimal mark or a thousands separator"),
        ("from,to,time\n1,2,1.400\n2,3,20\n", "decimal mark or a thousands separator"),
    ],
)
def test_rows_do_not_vanish_or_shrink_in_silence(links, text, expected):
    assert expected in refusal(links, text)


def test_a_number_sign_in_a_name_is_no_comment_but_before_an_id_it_may_be(links):
    assert len(links_of(links("street,from,to,time\nHigh,1,2,3\n#1 Road,2,3,4\n"))) == 2
    assert "may be data or a comment" in refusal(links, "id,from,to,time\n1,1,2,3\n#2,2,3,4\n")


def test_a_bus_called_total_stays_if_another_table_names_it(tmp_path):
    keys = {"buses": written(tmp_path / "buses.csv", "bus,load_mw\nA,10\nB,20\nTotal,45\n")}
    assert "not the sum of the other rows" in refusal(small, grid=keys)
    grid = small(grid=keys | {"generators": [{"bus": "Total", "max_mw": 99}]}).grid
    assert grid.load_mw.sum() == 75


def test_a_name_keeps_its_characters_and_is_found_under_their_plain_twins():
    scenario = small(
        roads__links=[{"from": "L\u2019Aquila", "to": "'t Zand", "time": 1}],
        demand__trips=[{"origin": "L'Aquila", "destination": "'t Zand", "vehicles": 1}],
    )
    assert trips_of(scenario) == {("L\u2019Aquila", "'t Zand"): 1}


def test_no_message_lists_more_than_a_few_rows(links):
    rows = "".join(f"1,2,{-1 if row % 2 else -row}\n" for row in range(1, 2000))
    message = refusal(links, f"from,to,time\n{rows}")
    assert len(message) < 1000
    assert "rows 12 to 2000: time has more problems" in message
