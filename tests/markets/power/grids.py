"""Small grids, with buses numbered from 1."""

from dataclasses import replace

import numpy as np

from gridroad.environment.grid import DcLines, Generators, Grid, Lines, Storage


def unit(bus, linear=0.0, quadratic=0.0, low=0.0, high=1000.0, constant=0.0, points=None, on=True):
    points = None if points is None else np.array(points, dtype=float)
    return bus - 1, low, high, quadratic, linear, constant, points, on


def line(start, end, limit=np.inf, reactance=0.1, shift=0.0, on=True):
    return start - 1, end - 1, reactance, shift, limit, on


def make_grid(loads, units, lines=(), **options):
    def columns(rows, kinds):
        return [
            np.array([row[i] for row in rows], kind) if kind else tuple(row[i] for row in rows)
            for i, kind in enumerate(kinds)
        ]

    return Grid(
        buses=tuple(range(1, len(loads) + 1)),
        load_mw=np.array(loads, dtype=float),
        lines=Lines(*columns(lines, [np.int64, np.int64, float, float, float, bool])),
        generators=Generators(*columns(units, [np.int64, *[float] * 5, None, bool])),
        **options,
    )


def store(bus, mw, mwh, efficiency):
    return Storage(np.array([bus - 1]), *np.array([[mw], [mwh], [efficiency]], float))


def dc_line(start, end, low, high, loss_mw=0.0, share=0.0):
    numbers = np.array([[low], [high], [loss_mw], [share]], float)
    return DcLines(np.array([start - 1]), np.array([end - 1]), *numbers)


def with_units(grid, **columns):
    arrays = {k: tuple(v) if k == "profile" else np.array(v, float) for k, v in columns.items()}
    return replace(grid, generators=replace(grid.generators, **arrays))


def triangle(**options):
    """Power from the cheap unit at bus 1 loops through line 2-3, which carries only 30 MW."""
    lines = [line(1, 2), line(1, 3), line(2, 3, limit=30)]
    return make_grid([0, 0, 150], [unit(1, 10), unit(3, 50)], lines, **options)


def random_grid(rng, size=6, linear=False):
    """A ring with a chord and tight limits, on which lines bind and load is often shed."""
    pairs = [(bus, bus % size + 1) for bus in range(1, size + 1)] + [(1, size // 2 + 1)]
    lines = [line(*pair, rng.uniform(20, 90), rng.uniform(0.05, 0.3)) for pair in pairs]
    units = [
        unit(
            bus,
            linear=rng.uniform(5, 60),
            quadratic=0.0 if linear else rng.uniform(0.02, 0.2),
            low=rng.choice([0, 30]),
            high=rng.uniform(60, 200),
        )
        for bus in rng.integers(1, size + 1, 3)
    ]
    return make_grid(rng.uniform(0, 50, size) * (rng.random(size) < 0.7), units, lines)


def withdrawal_factors(grid):
    """The paper's H for a connected grid, from a dense inverse, with bus 1 as the slack."""
    incidence = np.zeros((len(grid.lines.from_bus), len(grid.buses)))
    incidence[np.arange(len(incidence)), grid.lines.from_bus] = 1
    incidence[np.arange(len(incidence)), grid.lines.to_bus] = -1
    flows = incidence / grid.lines.reactance[:, None]
    factors = np.zeros_like(flows)
    factors[:, 1:] = -flows[:, 1:] @ np.linalg.inv((incidence.T @ flows)[1:, 1:])
    return factors
