"""A day of Sioux Falls against its one peak hour."""

from gridroad.environment import load_scenario
from gridroad.markets import solve_equilibrium

from .cases import sioux_falls_rts
from .drivers import play, warm_up
from .measure import in_new_process, report, timed

SETTINGS = {"pricing": "collaborative", "tolls": "planned"}


def sioux_falls_day(data):
    return load_scenario(data.parent / "scenarios" / "sioux-falls-day.toml")


def run(data, peers):
    in_new_process(warm_up)
    cases = sioux_falls_rts, sioux_falls_day
    hour, day = (in_new_process(play, case, data, {}, 3, SETTINGS) for case in cases)
    turns = [1e6 * played["turn_seconds"].mean() for played in (day, hour)]
    detail = "{:.2f} against {:.2f} microseconds".format(*turns)
    report("A day's turn over an hour's, Sioux Falls", turns[0] / turns[1], detail, at_most=5)
    detail = f"{day['drivers']:,} drivers; three epochs in {day['seconds']:.0f} s"
    report("Peak memory in MB, a day", day["megabytes"], detail, at_most=4000)

    (_, short), (optimum, long) = (
        timed(solve_equilibrium, case(data), "social", repeats=5) for case in cases
    )
    detail = f"{long:.2f} against {short:.3f} s"
    report("A day's social over an hour's, Sioux Falls", long / short, detail, at_most=50)
    excess = abs(day["social_cost"] / optimum.social_cost - 1)
    report("Drivers' distance from the day's optimum", excess, at_most=1e-3)
