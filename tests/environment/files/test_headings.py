"""What a table's headings say, and what they nearly say."""

import pytest

from tests.environment.files.samples import links_of, refusal, small, written


@pytest.mark.parametrize(
    "text",
    ["From,To,Time (h),Length [mi]\n1,2,0.5,10", "from,to,time,length\n,,h,miles\n1,2,0.5,10"],
)
def test_units_in_headings_are_used_and_must_agree_with_the_scenario(tmp_path, text):
    path = written(tmp_path / "links.csv", text)
    stated = small(roads={"links": path})
    assert links_of(stated, "time", "length") == [[1, 2, 30, pytest.approx(16.09344)]]
    assert "its unit of time is hour, but roads.time_unit is 'minute'" in refusal(
        small, roads__links=path
    )


@pytest.mark.parametrize(
    ("key", "text", "meant"),
    [
        ("roads.links", "from,to,time,capacty\n1,2,3,900", "capacity"),
        ("roads.links", "from,to,time,capacity_per_day\n1,2,3,900", "capacity"),
        ("roads.links", "from,to,time,Toll (cents)\n1,2,3,90", "toll"),
        ("charging.stations", "node,kw,options,Price ($/kWh)\n1,50,10,0.35", "initial_price"),
        ("grid.buses", "bus,Load\n1,50", "load_mw"),
    ],
)
def test_a_column_that_nearly_matches_does_not_leave_a_default_in_force(tmp_path, key, text, meant):
    message = refusal(small, **{key: written(tmp_path / "table.csv", text)})
    assert f"is not read. If it holds {meant} in gridroad's unit" in message


def test_other_columns_and_empty_capacities_are_noted(tmp_path):
    path = written(tmp_path / "links.csv", "from,to,time,capacity,street\n1,2,3,900,A\n2,3,1,,B")
    assert small(roads__links=path).notes == (
        "links.csv: these columns are not read: 'street'.",
        "links.csv, row 3: capacity is empty, so the link never congests.",
    )


def test_a_table_of_the_wrong_kind(tmp_path):
    path = written(tmp_path / "trips.csv", "origin,destination,vehicles\n1,2,3")
    assert "This looks like a table of trips" in refusal(small, roads__links=path)
    assert "there is no such file" in refusal(small, roads__links=tmp_path / "absent.csv")
