"""Seeded series and runs whose kind is known from how they are made."""

import numpy as np

from gridroad.environment import load_scenario
from gridroad.runs import simulate
from gridroad.runs.analysis.dynamics import classify
from gridroad.runs.analysis.response import Draws
from gridroad.runs.analysis.signals import price_signal

KINDS = ("rest", "driven", "cycle", "noisy cycle", "chaos", "drift")
VERDICTS = {
    "rest": "converged",
    "driven": "converged",
    "cycle": "cycle",
    "noisy cycle": "cycle",
    "chaos": "unsettled",
    "drift": "unsettled",
}
_OF_PATTERN = {"steady": "converged", "driven": "converged", "cycle": "cycle"}


def judge_series(kind, seed):
    """Return the verdict on three stations' prices, near 50 $/MWh, over 20 to 80 epochs."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    epochs = int(rng.choice([20, 40, 80]))
    time, own = np.arange(epochs), np.zeros(epochs)
    is_drawn = kind in ("driven", "noisy cycle") or (kind in ("chaos", "drift") and seed % 2)
    draws = 1 + 0.05 * rng.normal(size=(epochs, rng.integers(1, 3) if is_drawn else 0))
    if kind == "rest":
        own = 10 * rng.uniform(-0.55, 0.55) ** time + rng.normal(0, rng.uniform(0, 0.2), epochs)
    elif kind in ("cycle", "noisy cycle"):
        shape = rng.permutation(np.linspace(-1, 1, rng.integers(2, 4 if epochs == 20 else 7)))
        own = rng.uniform(1, 10) * np.resize(shape, epochs)
    elif kind == "chaos":
        own = rng.uniform(15, 60) * (logistic_map(rng, epochs) - 0.5)
    elif kind == "drift":
        own = rng.choice([-1, 1]) * 10 ** rng.uniform(-1 if is_drawn else -4, 0) * time
    prices = 50 + np.outer(own, rng.uniform(0.5, 1, 3) * [1, -1, 1])

    decay = rng.uniform(-0.8, 0.6)
    for factor in draws.T:
        echo = np.convolve(factor - 1, decay**time)[:epochs]
        answer = np.r_[0, echo[:-1]] if rng.random() < 0.5 else echo
        prices += np.outer(answer, rng.uniform(20, 100) * rng.uniform(0.5, 1, 3))
    prices += rng.normal(0, 0.02 * bool(is_drawn), prices.shape)
    judged = epochs // 2
    pattern = classify(price_signal(prices[-judged:]), Draws(draws, judged)).pattern
    return _OF_PATTERN.get(pattern, "unsettled")


def logistic_map(rng, count):
    """Above 3.9 the map is chaotic, but for narrow windows that these values miss."""
    rate, values = rng.choice([3.91, 3.94, 3.97, 3.99]), [rng.uniform(0.1, 0.9)]
    for _ in range(count - 1):
        values.append(rate * values[-1] * (1 - values[-1]))
    return np.array(values)


def run_of(kind, seed):
    """Return a run of cobweb, where greedy pricing multiplies any disturbance by -4 * quadratic."""
    rng = np.random.default_rng([seed, KINDS.index(kind), 1])
    pricing, changes = "greedy", {}
    if kind in ("rest", "driven"):
        changes["grid.generators.*.quadratic"] = rng.uniform(0.03, 0.16)
    elif kind in ("cycle", "noisy cycle"):
        changes["grid.generators.*.quadratic"] = rng.uniform(0.4, 0.7)
    elif kind == "chaos":
        pricing = "trial-and-error:step=1.0"
    else:
        pricing = f"trial-and-error:step={10 ** rng.uniform(-5, -3):.6f},start=20"
    spread = {"driven": rng.uniform(0.02, 0.1), "noisy cycle": rng.uniform(0.02, 0.1)}.get(kind)
    if kind == "chaos" and seed % 2:
        spread = 10 ** rng.uniform(-9, -1.5)
    if spread:
        for name in rng.choice(["demand", "base_load"], rng.integers(1, 3), replace=False):
            factor = {"normal": {"mean": 1, "sd": spread}, "per": "epoch"}
            changes[f"uncertainty.{name}"] = factor
    scenario, epochs = load_scenario("cobweb", changes), int(rng.choice([20, 40]))
    return simulate(scenario, pricing=pricing, epochs=epochs, seed=seed, progress=False)


def judge_run(kind, seed):
    return run_of(kind, seed).verdict().kind
