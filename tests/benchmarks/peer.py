"""Runs in the peers' own environment: python peer.py PEER GAP PROBLEM.npz ANSWER.npz."""

import sys
import time

import numpy as np


def with_pytraf(problem, gap):
    import pytraf

    columns = ("tail", "head", "minutes", "capacity", "b", "power")
    size = len(problem["is_through"])
    network = pytraf.Network(size, *(problem[name] for name in columns), ~problem["is_through"])
    demand = pytraf.Demand(size, problem["origin"], problem["destination"], problem["vehicles"])
    cars = pytraf.TrafficClass(demand, extra_link_cost=problem["penalty"])
    start = time.process_time()
    result = network.assign(cars, gap=gap, threads=1, max_iter=5000)
    return result.links.flow, result.relative_gap, time.process_time() - start


def with_aequilibrae(problem, gap):
    import pandas as pd
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    ends = np.r_[problem["origin"], problem["destination"]]
    zones = np.union1d(ends, np.flatnonzero(~problem["is_through"]))
    zones = np.intersect1d(zones, np.r_[problem["tail"], problem["head"]])
    links = pd.DataFrame({name: problem[name] for name in ("capacity", "b", "power", "penalty")})
    graph = Graph()
    graph.network = links.assign(
        link_id=links.index + 1,
        a_node=problem["tail"] + 1,
        b_node=problem["head"] + 1,
        direction=1,
        minutes=np.maximum(problem["minutes"], 1e-9),
    )
    # AequilibraE 1.7.2 loses vehicles at a node that links enter and none leave, as Barcelona's
    # 1008. No trip can use those links, so the problem is the same without them.
    graph.network = graph.network[np.isin(problem["head"], np.r_[problem["tail"], zones])]
    graph.prepare_graph(zones + 1)
    graph.set_graph("minutes")
    graph.set_blocked_centroid_flows(bool((~problem["is_through"]).any()))

    trips = AequilibraeMatrix()
    trips.create_empty(zones=len(zones), matrix_names=["cars"], memory_only=True)
    trips.index[:] = zones + 1
    trips.matrix["cars"][:] = 0
    pairs = tuple(np.searchsorted(zones, problem[end]) for end in ("origin", "destination"))
    trips.matrix["cars"][pairs] = problem["vehicles"]
    trips.computational_view(["cars"])

    cars = TrafficClass("cars", graph, trips)
    cars.set_fixed_cost("penalty")
    assignment = TrafficAssignment()
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("minutes")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 5000, gap
    start = time.process_time()
    assignment.execute()
    seconds = time.process_time() - start
    flow = assignment.results()["PCE_tot"].reindex(links.index + 1).fillna(0).to_numpy()
    return flow, assignment.assignment.rgap, seconds


if __name__ == "__main__":
    peer, wanted, source, target = sys.argv[1:]
    solver = {"pytraf": with_pytraf, "AequilibraE": with_aequilibrae}[peer]
    flow, reached, seconds = solver(dict(np.load(source)), float(wanted))
    np.savez(target, flow=flow, gap=reached, seconds=seconds)
