import csv
import json

import numpy as np
import pandas as pd
import pytest

from gridroad.environment import load_scenario, read_tntp_flows
from gridroad.markets import solve_equilibrium
from gridroad.runs import write_csv, write_geojson, write_tntp_flows
from tests.environment.files.samples import refusal, small

FORMULAS = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", "\r=1"]


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_no_name_in_a_csv_file_is_a_formula_and_numbers_stay_numbers(tmp_path, dtype):
    table = pd.DataFrame({"=name": pd.Series([*FORMULAS, "Genève"], dtype=dtype), "price": -0.1})
    before = table.copy()
    with write_csv(table, tmp_path / "new" / "t.csv").open(
        encoding="utf-8-sig", newline=""
    ) as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "price"]
    assert rows == [[name, "-0.1"] for name in (*(f"'{name}" for name in FORMULAS), "Genève")]
    pd.testing.assert_frame_equal(table, before)


def test_flows_read_back_the_same_with_the_weighted_distance_in_their_cost(tmp_path):
    scenario = small(roads__distance_weight=0.1, demand__scale=1 / 3)
    links = solve_equilibrium(scenario, "user").links
    flows = read_tntp_flows(write_tntp_flows(scenario, links, tmp_path / "flow.tntp"))
    assert flows[["from", "to", "flow"]].equals(links[["from", "to", "flow"]])
    assert flows["cost"].tolist() == pytest.approx([10 + 0.1 / 3 + 0.5, 21.5])
    assert "one row for each link" in refusal(write_tntp_flows, scenario, links[:1], tmp_path / "x")


def test_names_with_spaces_keep_to_one_column_of_a_flow_file(tmp_path):
    scenario = load_scenario("bay-area")
    links = pd.DataFrame({"flow": np.arange(7.0), "minutes": 1.0})
    flows = read_tntp_flows(write_tntp_flows(scenario, links, tmp_path / "flow.tntp"))
    assert flows.iloc[6].tolist() == ["Mountain_View", "San_Jose", 6, 1]


def test_geojson_has_a_line_for_each_link_and_a_point_for_each_station(tmp_path):
    nodes = [{"node": "Home", "x": -122.5, "y": 38}, {"node": "North", "x": -122, "y": 38.5}]
    scenario = load_scenario("cobweb", {"roads.nodes": nodes})
    solved = solve_equilibrium(scenario, "market")
    links = solved.links.assign(ratio=np.nan)
    path = write_geojson(scenario, links, tmp_path / "map.geojson", stations=solved.stations)
    features = json.loads(path.read_text(), parse_constant=pytest.fail)["features"]
    assert [feature["geometry"] for feature in features] == [
        {"type": "LineString", "coordinates": [[-122.5, 38], [-122, 38.5]]},
        *[None] * 3,
        {"type": "Point", "coordinates": [-122, 38.5]},
        None,
    ]
    link, station = features[0]["properties"], features[4]["properties"]
    assert (link["layer"], link["to"], link["ratio"]) == ("link", "North", None)
    assert link["flow"] == pytest.approx(2250, abs=0.1)
    assert (station["layer"], station["bus"]) == ("station", 1)


def test_geojson_needs_coordinates_and_warns_of_projected_ones(tmp_path):
    links, path = pd.DataFrame({"flow": [1, 2]}), tmp_path / "map.geojson"
    assert "no coordinates" in refusal(write_geojson, small(), links, path)
    with pytest.warns(UserWarning, match="not longitude and latitude"):
        write_geojson(small(roads__nodes=[{"node": 1, "x": 690309, "y": 1976022}]), links, path)
