"""Random feeders, and an AC power flow that shares nothing with the dispatch."""

from dataclasses import replace

import numpy as np

from tests.markets.power.grids import line, make_grid, unit, with_units


def make_feeder(loads, units, lines, resistance, *, band=(0.9, 1.1), mvar=0.0, **options):
    """Bus 1 is held at a voltage of 1, and the base is 10 MVA."""
    grid = make_grid(loads, units, lines, model="ac-radial", base_mva=10.0, **options)
    low, high = (np.r_[1.0, np.full(len(loads) - 1, limit)] for limit in band)
    return replace(
        grid,
        lines=replace(grid.lines, resistance=np.broadcast_to(resistance, len(lines)).astype(float)),
        load_mvar=mvar * grid.load_mw,
        min_voltage=low,
        max_voltage=high,
    )


def random_feeder(rng, kind="plain", size=12):
    """Lines point either way and have taps, charging and limits; buses have shunts.

    `heavy` sheds load, `solar` curtails free power, `must-run` cannot, and `negative` pays.
    """
    parents = [rng.integers(max(1, bus - 3), bus) for bus in range(2, size + 1)]
    lines = [
        line(
            *rng.permutation([parent, bus]),
            limit=rng.choice([np.inf, np.inf, np.inf, rng.uniform(1.5, 5)]),
            reactance=rng.uniform(0.1, 0.7) / size,
        )
        for bus, parent in enumerate(parents, 2)
    ]
    loads = rng.uniform(0, 18 if kind == "heavy" else 6, size) * (rng.random(size) < 0.8) / size
    sun = rng.uniform(3, 12) * (kind in ("solar", "must-run"))
    near, far = rng.integers(2, size + 1), rng.integers(size // 2, size + 1)
    units = [
        unit(1, -20 if kind == "negative" else 30, 0.5, low=rng.choice([0, -50]), high=50),
        unit(near, rng.uniform(25, 90), rng.uniform(5, 30), high=1),
        unit(far, low=sun * (kind == "must-run"), high=sun),
    ]
    resistance = rng.uniform(0.1, 0.9, size - 1) / size
    grid = make_feeder(loads, units, lines, resistance, band=(0.93, 1.05), mvar=rng.uniform(0, 0.6))

    def rare(low, high, count):
        return rng.uniform(low, high, count) * (rng.random(count) < 2 / size)

    mvar = rng.choice([0, 0.4])
    grid = with_units(grid, min_mvar=[np.nan, -mvar, np.nan], max_mvar=[np.nan, mvar, np.nan])
    extras = {"susceptance": rare(0, 0.02, size - 1), "tap": 1 + rare(-0.015, 0.015, size - 1)}
    return replace(
        grid,
        lines=replace(grid.lines, **extras),
        shunt_mw=rare(0, 0.05, size),
        shunt_mvar=rare(-0.1, 0.2, size),
    )


def power_flow(grid, injection_mva, source=0, voltage=1.0):
    """Return complex voltages, each line's MVA at both ends, and the source's injection."""
    lines, size, live = grid.lines, len(grid.buses), np.flatnonzero(grid.lines.in_service)

    def given(values, default, count):
        return np.full(count, default) if values is None else values

    start, end, count = lines.from_bus[live], lines.to_bus[live], len(lines.from_bus)
    series = 1 / (lines.resistance + 1j * lines.reactance)[live]
    own = series + 0.5j * given(lines.susceptance, 0.0, count)[live]
    tap, rows = given(lines.tap, 1.0, count)[live], np.arange(len(live))
    at_start, at_end = np.zeros((2, len(live), size), dtype=complex)
    at_start[rows, start], at_start[rows, end] = own / tap**2, -series / tap
    at_end[rows, start], at_end[rows, end] = -series / tap, own
    shunts = given(grid.shunt_mw, 0.0, size) + 1j * given(grid.shunt_mvar, 0.0, size)
    admittance = np.diag(shunts / grid.base_mva)
    np.add.at(admittance, start, at_start)
    np.add.at(admittance, end, at_end)

    rest, voltages = np.arange(size) != source, np.full(size, voltage, dtype=complex)
    impedance = np.linalg.inv(admittance[rest][:, rest])
    for _ in range(200):
        currents = np.conj(injection_mva / grid.base_mva / voltages)[rest]
        voltages[rest] = impedance @ (currents - admittance[rest, source] * voltage)
    ends = (
        voltages[start] * np.conj(at_start @ voltages),
        voltages[end] * np.conj(at_end @ voltages),
    )
    supplied = voltages[source] * np.conj(admittance[source] @ voltages)
    return voltages, np.array(ends) * grid.base_mva, supplied * grid.base_mva


def injections(grid, cleared):
    """Return by bus the complex power that a dispatch puts in."""
    power = np.zeros(len(grid.buses), dtype=complex)
    output = cleared.generation.to_numpy() + 1j * cleared.generation_mvar.to_numpy()
    np.add.at(power, grid.generators.bus, output)
    served = 1 - cleared.base_shed_mw.to_numpy() / np.where(grid.load_mw > 0, grid.load_mw, 1)
    mvar = 0 if grid.load_mvar is None else served * grid.load_mvar
    return power + (cleared.shed_mw - cleared.surplus_mw - cleared.load_mw).to_numpy() - 1j * mvar


def physical_error(grid, cleared):
    """Return the most by which a dispatch misses the power flow or a limit, per unit or in MW."""
    power, source = injections(grid, cleared), grid.generators.bus[0]
    voltages, ends, supplied = power_flow(grid, power, source, cleared.voltages.iloc[source])
    live, size = grid.lines.in_service, np.abs(voltages)
    return max(
        np.abs(size - cleared.voltages).max(),
        np.abs(ends[0].real - cleared.line_flows[live]).max(),
        abs(supplied - power[source]),
        abs(power.real.sum() - cleared.losses_mw),
        (np.abs(ends) - grid.lines.limit_mw[live]).max(),
        (size - grid.max_voltage).max(),
        (grid.min_voltage - size).max(),
    )
