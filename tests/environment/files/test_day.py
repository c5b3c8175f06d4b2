"""A day, its profiles as people save them, and the keys of elastic demand and owners."""

import datetime

import numpy as np
import pandas as pd
import pytest

from gridroad.environment import load_scenario, save_scenario
from gridroad.environment.files.fingerprint import fingerprint
from tests.environment.files.samples import EV, SMALL, notes_of, refusal, small, written
from tests.environment.files.test_round_trips import assert_same
from tests.environment.files.test_tables import as_csv, as_xlsx

LOAD = [0.5 + hour / 64 for hour in range(24)]
HOME = {"node": 1, "bus": 1, "kind": "origin", "kw": 7, "options_kwh": [7]}
DAY = SMALL | {
    "day": {"periods": 24, "profiles": {"load": LOAD}},
    "demand": {"trips": [{"origin": 1, "destination": 2, "vehicles": 10, "hour": 8}]},
    "fleets": {"ev": EV},
    "charging": {"stations": [HOME]},
    "grid": {
        "load_profile": "load",
        "buses": [{"bus": 1, "load_mw": 5}],
        "generators": [{"bus": 1, "max_mw": 9, "linear": 20}],
    },
}
MIDNIGHT = datetime.datetime(2024, 7, 15)


def at(hour):
    return MIDNIGHT + datetime.timedelta(hours=hour)


CLOCKS = {
    "hour": lambda h: h,
    "Time": lambda h: f"{h}:00",
    "time of day": lambda h: f"{h:02}:00:00",
    "Local time": lambda h: f"{(h - 1) % 12 + 1} {'AM' if h < 12 else 'PM'}",
    "TIME": lambda h: f"{(h - 1) % 12 + 1}:00 {'a.m.' if h < 12 else 'p.m.'}",
    "Hour": lambda h: h + 1,
    "Hour Ending": lambda h: f"{h + 1:02}:00",
    "HE": lambda h: f"HE{h + 1:02}",
    "Period": lambda h: h + 1,
    "timestamp": lambda h: at(h).isoformat() + "-07:00",
    "Timestamp": lambda h: at(h + 1).isoformat(" "),
    "Date/Time": lambda h: at(h).strftime("%m/%d/%Y %I:%M %p"),
    "Zeit": lambda h: at(h).strftime("%d.%m.%Y %H:%M"),
    "interval": lambda h: f"{h:02}:00-{h + 1:02}:00",
    "time": lambda h: f"{h:02}00",
    "Time (h)": lambda h: h / 24,
    "": lambda h: at(h),
}


@pytest.fixture
def profiles(tmp_path):
    def read(content, name="day.csv", **overrides):
        path = written(
            tmp_path / name, content if isinstance(content, str | bytes) else as_csv(content)
        )
        return load_scenario(DAY, {"day.profiles": path, **overrides})

    return read


@pytest.mark.parametrize("heading", CLOCKS)
def test_each_way_to_write_the_hours(profiles, heading):
    rows = [[CLOCKS[heading](hour), value] for hour, value in enumerate(LOAD)]
    assert profiles([[heading, "Load"], *rows]).day.profiles["load"].tolist() == LOAD


def test_other_layouts_of_a_table_of_profiles(profiles):
    rows = [[hour, value] for hour, value in enumerate(LOAD)]
    frame = pd.DataFrame({"load": LOAD}, pd.date_range(MIDNIGHT, periods=24, freq="h"))
    times = [["Time", "load"], *([datetime.time(hour), value] for hour, value in rows)]
    for scenario in (
        profiles([["hour", "load"], *rows[::-1], ["Total", sum(LOAD)]]),
        profiles(as_csv([["hour", "load"], *rows], ";").replace(".", ",")),
        profiles([["Date", "Hour", "load"], *(["2024-07-15", h, f"{100 * v}%"] for h, v in rows)]),
        profiles(as_xlsx(("Sheet1", times)), "day.xlsx"),
        load_scenario(DAY, {"day.profiles": frame}),
    ):
        assert {name: s.tolist() for name, s in scenario.day.profiles.items()} == {"load": LOAD}


def test_rows_of_another_length_than_the_periods_are_averaged_and_noted(profiles):
    rows = [["hour", "load"], *enumerate(LOAD)]
    coarse = profiles(rows, **{"day.periods": 12, "day.period_minutes": 120})
    assert coarse.day.profiles["load"] == pytest.approx(np.reshape(LOAD, (12, 2)).mean(axis=1))
    assert "60 minutes apart" in notes_of(coarse)
    night = {"day.periods": 4, "day.start_hour": "11 PM", "demand.trips.1.hour": "1:30"}
    scenario = profiles(rows, **night)
    assert scenario.day.profiles["load"].tolist() == [LOAD[23], *LOAD[:3]]
    assert scenario.demand.hour.tolist() == [1]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[hour, 1] for hour in range(23)], "its 23 rows give no value for '23:00'"),
        ([[hour % 24, 1] for hour in range(48)], "0:00 is in an earlier row"),
        ([[hour, 1] for hour in range(30)], "the hour is above 24"),
        (
            [[hour, 1 if hour else ""] for hour in range(24)],
            "row 2: the series 'load' has no value",
        ),
        ([[hour or "dawn", 1] for hour in range(24)], "row 2: hour 'dawn' is not a time of day"),
        ([], "it has no rows"),
    ],
)
def test_faults_in_a_table_of_profiles(profiles, rows, expected):
    assert expected in refusal(profiles, [["hour", "load"], *rows])


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"day.profiles.load": LOAD[1:]}, "it has 23 values, and the day has 24 periods"),
        ({"day.profiles.load": [-1] * 24}, "the series 'load' is negative at 0:00"),
        ({"grid.load_profile": "laod"}, "no series 'laod' in day.profiles. Did you mean load?"),
        ({"grid.generators.1.profile": "sun"}, "row 1: there is no series 'sun'"),
        ({"demand.profile": "no", "day.profiles.no": [0] * 24}, "zero all day"),
        ({"roads.links.2.toll_profile": "peak"}, "links, row 2: there is no series 'peak'"),
        ({"charging.stations.1.fee_profile": "peak"}, "row 1: there is no series 'peak'"),
        ({"demand.trips.1.hour": None}, "a trip needs an hour"),
        ({"demand.trips.1.hour": 32}, "the hour 32:00 is outside the day"),
        ({"day": {"periods": 3, "start_hour": 5}}, "outside the day, which runs from 5:00 to 8:00"),
        ({"day.periods": 25}, "last 25 hours"),
        ({"day.periods": 10**9}, "less than or equal to 1440"),
        ({"day": None}, "hour needs a day"),
        ({"grid.epoch_hours": 1}, "epoch_hours cannot stand beside [day]"),
        ({"charging.stations.1.kw": 3.5}, "3.5 kW cannot deliver the option of 7 kWh"),
        ({"fleets.ev.final_kwh": 61}, "final_kwh = 61 is above battery_kwh"),
        ({"fleets.ev.final_kwh": 23, "fleets.ev.home_hours": 2}, "no stay can deliver a final_kwh"),
        ({"fleets.ev.charge_timing": "late"}, "'cheapest', 'timer' or 'immediate'"),
        ({"demand.trips.1.max_cost": 0}, "max_cost 0 is not above zero"),
        ({"charging.max_markup": -1}, "max_markup = -1"),
        (
            {"grid.storage": [{"bus": 1, "mw": 1, "mwh": 2, "efficiency": 85}]},
            "efficiency is above 1",
        ),
    ],
)
def test_bad_values_are_explained(overrides, expected):
    assert expected in refusal(load_scenario, DAY, overrides)


def test_a_charge_that_a_stay_just_delivers_is_accepted():
    # 9 kWh at the start, 14 in two hours at home, and 1 for the 5 km.
    scenario = load_scenario(DAY, {"fleets.ev.final_kwh": 22, "fleets.ev.home_hours": 2})
    assert scenario.fleets[0].final_kwh == 22


def test_trips_are_added_up_only_within_a_period_and_a_max_cost():
    rows = [(8, 5, 1), ("8:30", 5, 2), (9, 5, 4), (8, None, 8), (None, None, 16)]
    trips = [
        {"origin": 1, "destination": 2, "hour": h, "max_cost": c, "vehicles": v} for h, c, v in rows
    ]
    demand = load_scenario(DAY, {"demand.trips": trips, "demand.profile": "load"}).demand
    np.testing.assert_array_equal(
        [demand.hour, demand.max_cost, demand.vehicles],
        [[np.nan, 8, 8, 9], [np.inf, 5, np.inf, 5], [16, 3, 8, 4]],
    )


def test_a_files_column_of_hours_is_noted_without_a_day(tmp_path):
    path = written(tmp_path / "trips.csv", "origin,destination,hour,vehicles\n1,2,7,1\n1,2,8,2")
    scenario = small(demand__trips=path)
    assert (scenario.demand.vehicles.tolist(), scenario.demand.hour) == ([3], None)
    assert "there is no [day]" in notes_of(scenario)


CHANGES = {
    "day.start_hour": 3,
    "day.profiles.load": LOAD[::-1],
    "demand.profile": "load",
    "demand.trips.1.max_cost": 40,
    "fleets.ev.early_cost": {"uniform": [0, 4]},
    "fleets.ev.late_cost": 0,
    "fleets.ev.stay_hours": 3,
    "fleets.ev.final_kwh": 12,
    "fleets.ev.charge_timing": "timer",
    "charging.max_markup": 70,
    "charging.stations.1.kind": "destination",
    "charging.stations.1.owner": "'t Laadpunt",
    "charging.stations.1.fee_profile": "load",
    "roads.links.2.toll_profile": "load",
    "grid.carbon_price": 30,
    "grid.generators.1.ramp_mw_per_hour": 2,
    "grid.generators.1.co2_t_per_mwh": 0.4,
    "grid.more_generators": [{"bus": 1, "max_mw": 2, "profile": "load"}],
    "grid.storage": [{"bus": 1, "mw": 1, "mwh": 4, "efficiency": 0.9}],
}


def test_every_key_of_a_day_is_saved_and_tells_scenarios_apart(tmp_path):
    changed = [load_scenario(DAY, {key: value}) for key, value in CHANGES.items()]
    assert len({fingerprint(s) for s in (load_scenario(DAY), *changed)}) == len(CHANGES) + 1
    scenario = load_scenario(DAY, CHANGES)
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path)))


def test_short_periods_survive_saving(tmp_path):
    day = {"periods": 7, "period_minutes": 5, "start_hour": 5.1}
    trips = [{"origin": 1, "destination": 2, "vehicles": 1, "hour": 5.1 + n / 12} for n in range(7)]
    scenario = small(day=day, demand__trips=trips)
    assert scenario.epoch_hours == 5 / 60
    assert scenario.demand.hour.tolist() == scenario.day.hours.tolist()
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path)))
