"""A run's tables, with the statistics, the verdict and the replays that follow from them."""

import warnings

import pandas as pd

from ...environment.display import tables_html
from ...environment.errors import ConvergenceWarning
from ...environment.routing.itinerary import Itinerary
from ...environment.scenario import Scenario
from ..analysis.coverage import doubts, interval_notes
from ..analysis.findings import troubles
from ..analysis.statistics import burn_in_of, summarize
from ..analysis.verdict import Verdict, judge
from ..model import CoupledModel
from ..results.manifest import Manifest
from ..results.store import Store
from ..results.tables import RunTables
from ..settings import Settings
from .replay import itinerary, replay


class Results(RunTables):
    """The finished replications of one experiment.

    Every table starts with `replication` and `epoch`, and is read when it is first asked for.
    """

    def __init__(
        self,
        manifest: Manifest,
        store: Store,
        scenario: Scenario,
        settings: Settings | None = None,
        *,
        count: int | None = None,
        burn_in: int | None = None,
    ) -> None:
        super().__init__(manifest, store, scenario, count=count, burn_in=burn_in)
        self._settings = settings

    def summary(
        self, table: str = "epochs", *, burn_in: int | None = None, confidence: float = 0.95
    ) -> pd.DataFrame:
        """Return every number's mean after the burn-in, with its interval across replications.

        For the epochs, a `ConvergenceWarning` says if the total cost's interval may miss.
        """
        summary = summarize(self, table, burn_in=burn_in, confidence=confidence)
        if table == "epochs":
            for doubt in doubts(self, burn_in_of(self, burn_in), confidence=confidence):
                warnings.warn(doubt.sentence, ConvergenceWarning, stacklevel=2)
        return summary

    def verdict(self, *, burn_in: int | None = None) -> Verdict:
        """Say whether the run converged, fell into a cycle or is unsettled."""
        return judge(self, burn_in)

    def replay(self, *, replication: int = 1, epoch: int | None = None) -> CoupledModel:
        """Run a replication again, and return its model after an epoch, by default the last."""
        self._require([replication])
        return replay(self, self._settings, replication, epoch)

    def itinerary(
        self, driver: int, *, replication: int = 1, epoch: int | None = None
    ) -> Itinerary:
        """Return the trip of a driver, counted from 1, and its costs. This replays the run."""
        return itinerary(self.replay(replication=replication, epoch=epoch), driver)

    def _repr_html_(self) -> str:
        facts = self._facts() | {"verdict": str(self.verdict())}
        tables = {
            f"means after epoch {self.burn_in}": summarize(self).dropna(axis="columns", how="all"),
            "notes": pd.DataFrame({"note": [*troubles(self), *interval_notes(self, self.burn_in)]}),
            "failures": self.failures.drop(columns="traceback"),
        }
        return tables_html(f"Results of {self.scenario.name}", facts, tables)
