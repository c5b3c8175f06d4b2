"""Live replanning against Mesa's empty `shuffle_do`, and how a run grows with its drivers."""

import mesa
import numpy as np

from gridroad.environment import load_scenario
from gridroad.runs import CoupledModel, Settings

from .cases import chicago, sioux_falls_rts
from .measure import in_new_process, peak_megabytes, report, timed

EPOCHS = 10


def run(data, peers):
    in_new_process(warm_up)
    for name, case, goal in (("Sioux Falls", sioux_falls_rts, 3), ("Chicago-Sketch", chicago, 15)):
        played = in_new_process(play, case, data, {})
        empty = in_new_process(empty_turn_seconds, played["drivers"])
        turns = played["turn_seconds"]
        detail = (
            f"{1e6 * turns.mean():.2f} against {1e6 * empty:.2f} microseconds a driver; "
            f"slowest of {len(turns)} rounds {turns.max() / empty:.2f}"
        )
        report(f"Live round over shuffle_do, {name}", turns.mean() / empty, detail, at_most=goal)

    gaps = played["gaps"]
    detail = f"{played['drivers']:,} drivers; {gaps[0]:.1e} after the first epoch"
    report(f"Gap after {EPOCHS} greedy epochs, Chicago-Sketch", gaps[-1], detail, at_most=1e-3)
    detail = f"{played['seconds']:.0f} s in all"
    report("Peak memory in MB, Chicago-Sketch", played["megabytes"], detail, at_most=2000)

    # A tenth of the drivers on roads with a tenth of the capacity meet the same congestion.
    small = in_new_process(play, chicago, data, {"scale": 0.1})
    for figure, unit in (("seconds", "time"), ("added_megabytes", "memory")):
        detail = f"{played[figure]:.1f} against {small[figure]:.1f} {figure.replace('_', ' ')}"
        report(f"Ten times the drivers: {unit}", played[figure] / small[figure], detail, at_most=12)

    plain = in_new_process(play, chicago, data, {}, 1)["turn_seconds"].mean()
    for noise in (0.1, 0.3):
        turn = in_new_process(play, chicago, data, {"noise": noise}, 1)["turn_seconds"].mean()
        detail = f"{1e6 * turn:.2f} against {1e6 * plain:.2f} microseconds, in the first epoch"
        report(f"A turn with noise of {noise} over a plain one", turn / plain, detail, at_most=6)


def warm_up():
    """Compile, or load what was compiled, so that no measurement includes it."""
    CoupledModel(load_scenario("bay-area"), rng=0).step()


def play(case, data, options, epoch_count=EPOCHS, settings=None):
    scenario = case(data, **options)
    warm_up()
    before, rounds = peak_megabytes(), []

    def epochs():
        model = CoupledModel(scenario, Settings(**settings or {}), rng=1)
        replan = model.population.replan

        def timed_round(*arguments):
            switches, seconds = timed(replan, *arguments)
            rounds.append(seconds)
            return switches

        model.population.replan = timed_round
        for _ in range(epoch_count):
            model.step()
        return model.tables()["epochs"]

    table, seconds = timed(epochs)
    drivers = int(table["drivers"].iloc[0])
    return {
        "drivers": drivers,
        "turn_seconds": np.array(rounds) / drivers,
        "gaps": table["relative_gap"].to_numpy(),
        "social_cost": table["social_cost"].iloc[-1],
        "seconds": seconds,
        "megabytes": peak_megabytes(),
        "added_megabytes": peak_megabytes() - before,
    }


def empty_turn_seconds(count):
    model = mesa.Model(rng=1)
    mesa.Agent.create_agents(model, count)
    return timed(model.agents.shuffle_do, "step", repeats=5)[1] / count
