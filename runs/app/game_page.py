"""The page on which a game is played."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
import solara

from ...environment.errors import ScenarioError
from .. import plots
from ..montecarlo.results import Results
from ..report.words import has_setting
from .games import Game, Round
from .panels import Panel, day_panels, map_panels
from .status import headline_figures
from .views import delay_table
from .widgets import NumberField, facts, panels, table, text


@solara.component
def GamePage(game: Game) -> None:
    move, rounds = solara.use_reactive(game.start), solara.use_reactive(())
    faulty, is_answered = solara.use_reactive(frozenset()), solara.use_reactive(False)
    answers, problem = solara.use_reactive(0), solara.use_reactive("")

    def enter(position: int, amount: float) -> None:
        move.set((*move.peek()[:position], amount, *move.peek()[position + 1 :]))

    def mark(position: int, is_valid: bool) -> None:
        faulty.set(faulty.peek() - {position} if is_valid else faulty.peek() | {position})

    def play() -> None:
        problem.set("Mend the marked field first." if faulty.peek() else "")
        try:
            if not faulty.peek():
                rounds.set((*rounds.peek(), game.play(move.peek(), rounds.peek())))
        except ScenarioError as error:
            problem.set(str(error))

    def show_answer() -> None:
        move.set(game.answer)
        faulty.set(frozenset())
        is_answered.set(True)
        answers.set(answers.peek() + 1)  # New fields, since one may hold what is no number.

    last: Round | None = rounds.value[-1] if rounds.value else None
    results = game.opening if last is None else last.results
    with solara.Div(classes=["game"]):
        with solara.Div(classes=["move"]):
            text(game.brief)
            text(game.rules(), "soft")
            with solara.Div(classes=["fields"]):
                for at, field in enumerate(game.fields):
                    arguments = (partial(enter, at), field.ends, "field", partial(mark, at))
                    NumberField(field.label, move.value[at], *arguments).key(
                        f"{at} {answers.value}"
                    )
            with solara.Div(classes=["bar"]):
                solara.Button("Play", on_click=play, color="primary")
                solara.Button("Show the answer", on_click=show_answer)
            text(problem.value, "problem")
            if is_answered.value:
                text(game.reasoning, "to-try")
        with solara.Div(classes=["outcome"]):
            with solara.Div(classes=["verdict", "early" if last is None else "converged"]):
                text(f"Round {len(rounds.value)}", "round")
                score = "Before your move" if last is None else f"Score: {last.points} of 100"
                text(score, "sentence", "score")
            facts({**({} if last is None else last.figures), **headline_figures(results)})
            panels([*(() if last is None else last.panels), *game_panels(results)])
        with solara.Div(classes=["record"]):
            delay_table(game.world)
            if last is not None:
                table(_record(rounds.value), "rounds")


def game_panels(results: Results) -> Iterator[Panel]:
    """Yield the networks and the loads, as the last move left them."""
    world = results.scenario
    yield from map_panels(results, None) if world.day is None else day_panels(results, None)
    if world.day is None and world.stations:
        caption = "What drivers bought at each station."
        yield Panel("Station loads", caption, plots.plot_sales, (world, results))
    if world.day is None and not has_setting(world, "owners"):
        caption = "What the mean trip costs its driver."
        yield Panel("Trip costs", caption, plots.plot_groups, (results,))


def _record(rounds: tuple[Round, ...]) -> pd.DataFrame:
    rows = [
        (number, ", ".join(f"{amount:.6g}" for amount in played.move), played.points)
        for number, played in enumerate(rounds, 1)
    ]
    return pd.DataFrame(rows[::-1], columns=["round", "your move", "score"])
