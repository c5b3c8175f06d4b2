"""The dashboard's frame and its first page. All that changes is made once for each browser tab."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

import solara

from ...environment.scenario import Scenario
from .catalogue import games
from .controls import Controls
from .game_page import GamePage
from .games import Game
from .run_page import RunPage
from .stories import bundled, stories
from .views import delay_table
from .widgets import WidthWatcher, is_narrow, text

Place: TypeAlias = Scenario | Game | None
"""What the page shows. None is the choice of scenarios."""


@solara.component
def Frame(children: list[object]) -> None:
    """What Solara puts around the page, in place of its own bar and drawer."""
    solara.Div(children=children, classes=["frame"])


@solara.component
def Dashboard(own: Scenario | None, start: Controls, seed: int) -> None:
    """Open on the scenario that the command named, with its controls, or else on a choice."""
    place: solara.Reactive[Place] = solara.use_reactive(own)
    here = place.value
    name = "" if here is None else here.title if isinstance(here, Game) else here.name
    solara.Title(f"{name} · gridroad" if name else "gridroad")
    solara.Style(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))
    WidthWatcher(is_narrow=is_narrow.value, on_is_narrow=is_narrow.set).key(f"top of {name}")
    with solara.Div(classes=["header"]):
        text("gridroad", "brand")
        text(name, "scenario")
        if here is not None:
            solara.Button("Scenarios and games", on_click=lambda: place.set(None), text=True)
    if here is None:
        Choice(own, place.set)
    elif isinstance(here, Game):
        GamePage(here).key(name)
    else:
        controls = start if here is own else Controls.of(here, seed=seed)
        RunPage(here, controls).key(name)


@solara.component
def Choice(own: Scenario | None, go_to: Callable[[Place], None]) -> None:
    with solara.Div(classes=["choice"]):
        text(
            "Each driver chooses its own route and charging. Every epoch, one operator posts the "
            "price of power and another the tolls. Watch whether they reach an equilibrium, and "
            "how far it is from the optimum. Point at a dotted word for its meaning.",
            "lead",
        )
        if own is not None:
            solara.Button(f"Back to {own.name}", on_click=partial(go_to, own), classes=["back"])
        with solara.Div(classes=["cards"]):
            for name, story in stories().items():
                with solara.Div(classes=["card", f"of-{name}"]):
                    text(story.title, "heading")
                    text(story.story)
                    delay_table(bundled(name))
                    text(f"Try this. {story.to_try}", "to-try")
                    with solara.Div(classes=["bar"]):
                        go = partial(go_to, bundled(name))
                        solara.Button(f"Open {name}", on_click=go, color="primary")
                        for game in games().values():
                            if game.scenario == name:
                                solara.Button(f"Play: {game.title}", on_click=partial(go_to, game))
