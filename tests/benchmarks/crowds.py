"""Chicago Regional with electric cars: live drivers, ten million of them, and the optimum."""

from gridroad.markets import solve_equilibrium

from .cases import electric_chicago_regional
from .drivers import empty_turn_seconds, play, warm_up
from .measure import in_new_process, peak_megabytes, report, timed

TEN_MILLION = 1e7 / 1_360_427


def run(data, peers):
    in_new_process(warm_up)
    city = in_new_process(play, electric_chicago_regional, data, {}, 2, {"pricing": "fixed"})
    empty, turn = in_new_process(empty_turn_seconds, city["drivers"]), city["turn_seconds"].mean()
    detail = f"{1e6 * turn:.1f} against {1e6 * empty:.2f} microseconds a driver"
    report("Live round over shuffle_do, Chicago Regional", turn / empty, detail, at_most=15)
    detail = f"{city['drivers']:,} drivers; {city['gaps'][0]:.1e} after the first epoch"
    report("Gap after two epochs, Chicago Regional", city["gaps"][-1], detail, at_most=1e-4)
    detail = f"{city['seconds']:.0f} s in all"
    report("Peak memory in MB, its drivers", city["megabytes"], detail, at_most=3000)

    gap, seconds, megabytes = in_new_process(solve_social, data)
    report("Gap of social, Chicago Regional", gap, f"{seconds:.0f} s", at_most=1e-5)
    report("Peak memory in MB, social", megabytes, at_most=6000)

    options = {"scale": TEN_MILLION}
    many = in_new_process(play, electric_chicago_regional, data, options, 2, {"pricing": "fixed"})
    detail = f"{many['seconds']:.0f} against {city['seconds']:.0f} s"
    report("Ten million drivers: time", many["seconds"] / city["seconds"], detail, at_most=9)
    report("Ten million drivers: peak memory in MB", many["megabytes"], at_most=8000)


def solve_social(data):
    scenario = electric_chicago_regional(data, are_alike=True)
    found, seconds = timed(solve_equilibrium, scenario, "social", gap=1e-5)
    return found.relative_gap, seconds, peak_megabytes()
