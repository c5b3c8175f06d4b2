"""An experiment, and how one replication of it runs, wherever that is."""

import json
import pickle
import time
import traceback
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np

from ...environment import limits
from ...environment.errors import ScenarioError
from ...environment.files.fingerprint import fingerprint
from ...environment.files.load import load_scenario
from ...environment.scenario import Scenario
from ...environment.validation import require_whole_number
from ..model import CoupledModel
from ..progress import Report
from ..results.burn_in import resolve_burn_in
from ..results.manifest import Manifest, new_manifest
from ..results.parquet import Tables, encode_tables
from ..results.store import Failure
from ..settings import Settings
from .identity import users_code

_QUIET_SECONDS = 0.5
"""An epoch that ends sooner shows nothing of its inner progress."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that decides the tables of replication 1, 2, 3 and so on."""

    scenario: Scenario
    settings: Settings
    epochs: int
    seed: int
    burn_in: int | None = None
    """It changes no table, so a folder may be resumed with another."""

    def __post_init__(self) -> None:
        require_whole_number("epochs", self.epochs, least=1, most=limits.MAX_EPOCHS)
        counts = self.scenario.counts()
        rows = sum(counts.get(name, 0) for name in ("links", "stations", "buses", "lines"))
        if (rows := rows * self.scenario.periods) * int(self.epochs) > limits.MAX_ROWS:
            raise ScenarioError(
                f"epochs is {self.epochs:,}, and each adds {rows:,} rows to a replication's "
                f"tables, whose limit is {limits.MAX_ROWS:,}. Give at most "
                f"{limits.MAX_ROWS // rows:,} epochs."
            )
        require_whole_number("seed", self.seed, least=0)
        resolve_burn_in(self.burn_in, self.epochs)
        self.settings.check(self.scenario)

    @cached_property
    def identity(self) -> dict[str, Any]:
        """JSON values that are equal for two experiments only if their tables are."""
        return {
            "scenario": self.scenario.name,
            "fingerprint": fingerprint(self.scenario),
            "settings": json.loads(json.dumps(self.settings.describe(self.scenario))),
            "code": users_code(self.settings, self.scenario),
            "epochs": int(self.epochs),
            "seed": int(self.seed),
        }

    @cached_property
    def pickled(self) -> bytes:
        """The experiment for another process, with any classes from a script or notebook."""
        try:
            content: bytes = cloudpickle.dumps(
                (self.scenario, self.settings, self.epochs, self.seed)
            )
        except Exception as error:
            raise ScenarioError(
                f"The driver class or a policy cannot be sent to other processes: {error}. "
                "Keep open files, locks and connections out of it, or run with one worker."
            ) from error
        return content

    def manifest(self, replications: int) -> Manifest:
        burn_in = resolve_burn_in(self.burn_in, self.epochs)
        kind, compete = self.settings.counterpart, self.settings.firms_compete(self.scenario)
        return new_manifest(self.identity, kind, burn_in, int(replications), compete)

    def start(self, replication: int) -> CoupledModel:
        """Return a replication's model before its first epoch."""
        rng = np.random.SeedSequence(int(self.seed), spawn_key=(int(replication),))
        return CoupledModel(self.scenario, self.settings, rng=rng)

    def run(self, replication: int, report: Report | None) -> Tables | Failure:
        """Run a replication to its end, or return why it failed."""
        try:
            return self._play(self.start(replication), replication, report)
        except Exception as error:
            if isinstance(error.__cause__, KeyboardInterrupt):
                raise error.__cause__ from None  # numba wraps a Ctrl-C in a SystemError.
            is_bad_input = isinstance(error, ScenarioError)
            message = str(error) if is_bad_input else f"{type(error).__name__}: {error}"
            return self.failure(replication, message, traceback.format_exc(), is_bad_input)

    def _play(self, model: CoupledModel, replication: int, report: Report | None) -> Tables:
        last = time.monotonic()

        def tell(status: str) -> None:
            nonlocal last
            if report and (not status or time.monotonic() - last > _QUIET_SECONDS):
                last = time.monotonic()
                report(status)

        model.on_progress = tell
        try:
            for _ in range(self.epochs):
                model.step()
                tell("")
            return encode_tables(model.tables(), replication)
        finally:
            # A model and its agents refer to each other. Left to the garbage collector, dozens
            # of finished models would pile up before it ran.
            model.__dict__.clear()

    def failure(
        self, replication: int, error: str, trace: str = "", is_bad_input: bool = False
    ) -> Failure:
        return Failure(replication, int(self.seed), error, trace, is_bad_input)


def run_pickled(pickled: bytes, replication: int, report: Report | None = None) -> Tables | Failure:
    """Run a replication of `Experiment.pickled` on a worker."""
    try:
        experiment = Experiment(*pickle.loads(pickled))
    except Exception as error:
        raise ScenarioError(
            f"A worker cannot load the driver class or a policy: {error}. Install its module "
            "on every machine, or define the class in the script or notebook itself."
        ) from error
    return experiment.run(replication, report)


def fill_compiled_cache() -> None:
    """Step a tiny model, so that workers load the compiled loops rather than each compile them."""
    scenario = load_scenario("cobweb", overrides={"demand.scale": 0.01})
    CoupledModel(scenario, Settings(tolls="planned"), rng=0).step()
