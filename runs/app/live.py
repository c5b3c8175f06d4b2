"""The run behind one browser tab: the real model, stepped under whatever the controls say."""

import io
import tempfile
import threading
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import mesa
import pandas as pd

from ...environment.errors import ScenarioError
from ...environment.routing.itinerary import Itinerary
from ...environment.scenario import Scenario
from ...environment.uncertainty import Outage, outages_in
from ..analysis.comparison import compare
from ..export import write_csv
from ..model import CoupledModel
from ..montecarlo.live import results_of
from ..montecarlo.replay import itinerary
from ..report import write_report
from .controls import Controls
from .status import RunStatus, assess

MOST_EPOCHS = 300
"""Every step redraws the whole history, so a run that was left playing has to end."""


class LiveRun(mesa.Model):
    """What Mesa's controller plays, steps and resets.

    It reads the controls at the start of each step. Policies and closed links change in
    mid-run, with the drivers where they are. Other drivers start a new run.
    """

    def __init__(self, *, world: Scenario, read_controls: Callable[[], Controls]) -> None:
        super().__init__(rng=0)
        self.world, self._read_controls = world, read_controls
        self.status: RunStatus | None = None
        """Replaced whole after each step, so that a page can draw it while the next one runs."""
        self.stopped_by = ""
        """Why the run cannot go on, if it cannot."""
        self._model: CoupledModel | None = None
        self._lock = threading.Lock()

    def step(self) -> None:
        with self._lock:
            try:
                if self.advance().epoch >= MOST_EPOCHS:
                    self.stopped_by = f"A live run ends after {MOST_EPOCHS} epochs."
            except ScenarioError as error:
                self.stopped_by = str(error)
            self.running = not self.stopped_by

    def advance(self) -> RunStatus:
        """Play an epoch, and raise whatever goes wrong."""
        controls, model, last = self._read_controls(), self._model, self.status
        settings, base = controls.settings(), controls.world(self.world)
        settings.check(base)
        closed: tuple[int, ...]
        if model is None or last is None or controls.population != last.controls.population:
            model, changes, closed = CoupledModel(base, settings, rng=controls.seed), {}, ()
        else:
            changes, closed = dict(last.changes), last.controls.closed
        if controls.closed != closed:
            model.change_outages(_closing(model, base, controls.closed))
        old, new = model.settings.describe(base), settings.describe(base)
        # A policy that stays the same keeps what it has learnt.
        if old["pricing"] != new["pricing"]:
            model.ipso.policy = settings.new_pricing()
        if old["tolls"] != new["tolls"]:
            model.itso.policy = settings.new_tolling()
        for owner in model.owners if old.get("owners") != new.get("owners") else ():
            owner.policy = settings.new_owner_policy(owner.name)
        held = (outages_in(model.world.uncertainty, model.epoch + later) for later in (0, 1))
        if old != new or not changes or len(set(held)) > 1:
            changes[model.epoch + 1] = new
        model.settings = settings
        self._model = None  # A model whose step fails half done is of no more use.
        model.step()
        self._model, self.status = model, assess(model, base, controls, changes)
        return self.status

    def trip(self, number: int) -> tuple[str, Itinerary] | None:
        """Return the fleet and the last trip of a driver, counted from 1, if there is one."""
        with self._lock:
            model = self._model
            if model is None or not 1 <= number <= len(model.population.records):
                return None
            fleet = model.world.fleets[model.population.records["fleet"][number - 1]]
            return fleet.name, itinerary(model, number)

    def archive(self) -> bytes:
        """Return a zip file of the run so far: a results folder with CSV tables and its report."""
        content = io.BytesIO()
        with tempfile.TemporaryDirectory() as temporary, zipfile.ZipFile(content, "w") as archive:
            folder = Path(temporary, "run")
            with self._lock:
                model, status = self._model, self.status
                if model is not None and status is not None:
                    _save(model, status, folder)
            for path in sorted(folder.rglob("[!.]*.*")):
                archive.write(path, path.relative_to(folder), zipfile.ZIP_DEFLATED)
        return content.getvalue()


def _closing(model: CoupledModel, base: Scenario, links: tuple[int, ...]) -> tuple[Outage, ...]:
    """Return the outages with the user's last closure ended, and these links closed from now."""
    own = base.uncertainty.outages
    closures = model.world.uncertainty.outages[len(own) :]
    ended = (replace(each, last_epoch=each.last_epoch or model.epoch) for each in closures)
    return (*own, *ended, *([Outage("link", links, model.epoch + 1)] if links else []))


def _save(model: CoupledModel, status: RunStatus, folder: Path) -> None:
    results = results_of(model, seed=status.controls.seed, out=folder)
    results.to_csv(folder / "csv")
    changes = pd.DataFrame.from_dict(dict(status.changes), orient="index")
    write_csv(changes.reset_index(names="first_epoch"), folder / "csv" / "settings.csv")
    comparison = compare(results, burn_in=status.burn_in)
    if len(changes) > 1:
        note = (
            f"The settings changed on the way, last in epoch {max(status.changes)}. "
            "Those given here are the last; csv/settings.csv has them all."
        )
        comparison = replace(comparison, notes=(note, *comparison.notes))
    write_report(results, folder / "report.html", comparison=comparison)
