"""The analytical solvers against pytraf and AequilibraE, and against themselves on roads alone."""

import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridroad.environment import extended_graph
from gridroad.environment.latency import minutes_integral
from gridroad.markets import solve_equilibrium
from gridroad.runs import CoupledModel, Settings

from .cases import chicago, roads_only
from .measure import report, timed

PEERS = (("pytraf", 1e-10, 5), ("AequilibraE", 1e-6, 30))


def run(data, peers):
    solve_equilibrium(roads_only(data, "Sioux Falls"), "user")
    for name in ("Barcelona", "Chicago-Sketch"):
        scenario = roads_only(data, name)
        for peer, gap, goal in PEERS:
            ours, seconds = timed(solve_equilibrium, scenario, "user", gap=gap, repeats=3)
            theirs = run_peer(peers, peer, gap, scenario)
            objective = minutes_integral(extended_graph(scenario).latency, theirs["flow"]).sum()
            assert ours.converged
            # A gap bounds the objective's error as a share of the total time, which is larger.
            np.testing.assert_allclose(ours.beckmann, objective, rtol=max(3 * gap, 1e-9))
            detail = f"{seconds:.2f} against {theirs['seconds']:.2f} s (gap {theirs['gap']:.1e})"
            what = f"user to {gap:g} over {peer}, {name}"
            report(what, theirs["seconds"] / seconds, detail, at_least=goal)

    coupled = chicago(data, value_of_time=15)
    _, alone = timed(solve_equilibrium, scenario, "user", gap=1e-6, repeats=3)
    social, seconds = timed(solve_equilibrium, coupled, "social", gap=1e-6, repeats=3)
    assert social.converged
    detail = f"{seconds:.2f} against {alone:.2f} s"
    report("social over user to 1e-06, Chicago-Sketch", seconds / alone, detail, at_most=30)

    nobody = replace(coupled.demand, vehicles=0 * coupled.demand.vehicles)
    itso = CoupledModel(replace(coupled, demand=nobody), Settings(tolls="planned"), rng=1).itso
    itso.update_roads(replace(coupled, grid=None))
    _, cold = timed(itso.post, itso.graph.initial_prices)
    _, warm = timed(itso.post, social.stations["price"].to_numpy())
    detail = f"{warm:.2f} against {cold:.2f} s"
    report("Planned tolls at new prices over the first", warm / cold, detail, at_most=1)


def run_peer(python, peer, gap, scenario):
    roads, demand = scenario.roads, scenario.demand
    with tempfile.TemporaryDirectory() as folder:
        problem, answer = Path(folder, "problem.npz"), Path(folder, "answer.npz")
        np.savez(
            problem,
            tail=roads.tail,
            head=roads.head,
            minutes=roads.free_minutes,
            capacity=np.where(roads.b > 0, roads.capacity, 1.0),
            b=roads.b,
            power=np.where(roads.b > 0, roads.power, 1.0),
            penalty=roads.penalty_minutes,
            is_through=roads.is_through,
            origin=demand.origin,
            destination=demand.destination,
            vehicles=demand.vehicles,
        )
        script = Path(__file__).with_name("peer.py")
        command = [python, "-P", script, peer, str(gap), problem, answer]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{peer} failed:\n{done.stderr[-2000:]}")
        return dict(np.load(answer))
