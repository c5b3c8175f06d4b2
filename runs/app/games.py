"""How a game is played and scored. Real drivers answer every move."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from ...environment.files.load import load_scenario
from ...environment.scenario import Scenario
from ..model import CoupledModel
from ..montecarlo.live import results_of
from ..montecarlo.results import Results
from ..plots.style import dollars
from ..settings import Settings
from .panels import Panel

Move: TypeAlias = tuple[float, ...]
"""A number for each of a game's fields."""

_ROUNDS_TO_REST = 30


@dataclass(frozen=True)
class Field:
    """A number that the player chooses."""

    label: str
    start: float = 0.0
    ends: tuple[float, float] = (0, 1000)


@dataclass(frozen=True, eq=False)
class Round:
    """A move and what came of it."""

    move: Move
    results: Results
    score: float
    """The share of what could be gained that was. It is negative if the move did harm."""
    figures: Mapping[str, str]
    panels: tuple[Panel, ...] = ()

    @property
    def points(self) -> int:
        return round(100 * min(max(self.score, 0), 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Game(ABC):
    title: str
    scenario: str
    overrides: Mapping[str, Any] = field(default_factory=dict)
    brief: str
    fields: tuple[Field, ...]
    policies: Callable[[Scenario, Move], Mapping[str, Any]]
    """The settings that a move stands for."""
    answer: Move
    """The textbook's, to the cent."""
    reasoning: str

    @cached_property
    def world(self) -> Scenario:
        return load_scenario(self.scenario, overrides=self.overrides)

    @property
    def start(self) -> Move:
        return tuple(each.start for each in self.fields)

    @cached_property
    def opening(self) -> Results:
        """The epoch in which the player has done nothing."""
        return self.run(self.start)

    def run(self, move: Move) -> Results:
        """Return an epoch in which drivers answer a move until they are at rest."""
        settings = Settings(**{"pricing": "fixed", **self.policies(self.world, move)})
        model = CoupledModel(self.world, replace(settings, rounds=_ROUNDS_TO_REST), rng=1)
        model.step()
        return results_of(model, seed=1)

    @abstractmethod
    def rules(self) -> str:
        """Say how the game is scored."""

    @abstractmethod
    def play(self, move: Move, earlier: Sequence[Round] = ()) -> Round:
        """Make a move, after the rounds so far."""


@dataclass(frozen=True, eq=False, kw_only=True)
class OperatorGame(Game):
    """The score is the share that a move saves of what the best move saves."""

    best: Callable[[Game], float]
    """Finds the least total cost that the fields can reach, in $, without a look at `answer`."""

    @cached_property
    def stake(self) -> float:
        """What the best move saves, in $."""
        return cost_of(self.opening) - self.best(self)

    def rules(self) -> str:
        stake = float(f"{self.stake:.2g}")  # Whole drivers can save a few dollars more or less.
        return (
            f"The best move saves about {dollars(stake, 0)} of a total cost of "
            f"{dollars(cost_of(self.opening), 0)}. You score the share of that which you save."
        )

    def play(self, move: Move, earlier: Sequence[Round] = ()) -> Round:
        results = self.run(move)
        saved = cost_of(self.opening) - cost_of(results)
        figures = {"You save" if saved > -0.5 else "You waste": dollars(abs(saved), 0)}
        return Round(move, results, saved / self.stake, figures)


def cost_of(results: Results) -> float:
    return float(results.epochs["total_cost"].iloc[-1])
