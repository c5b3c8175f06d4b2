"""Looking inside a finished run.

Each driver's plan in each epoch would dwarf the tables, so plans are not kept. A replication
follows from its seed, and is run again instead.
"""

import warnings

import numpy as np

from ...environment.errors import ScenarioError
from ...environment.routing.itinerary import Itinerary
from ...environment.validation import require_whole_number
from ..model import CoupledModel
from ..results.tables import RunTables
from ..settings import Settings
from .experiment import Experiment


def replay(
    results: RunTables, settings: Settings | None, replication: int, epoch: int | None
) -> CoupledModel:
    """Return a replication's model after an epoch, and warn if it has not retraced the record."""
    epoch = results.epoch_count if epoch is None else epoch
    require_whole_number("epoch", epoch, least=1, most=results.epoch_count)
    settings = settings or _stored_settings(results)
    model = Experiment(results.scenario, settings, epoch, results.seed).start(replication)
    for _ in range(epoch):
        model.step()
    recorded = next(results.by_replication("epochs", [replication]))["social_cost"][:epoch]
    replayed = model.tables()["epochs"]["social_cost"]
    if not np.allclose(replayed, recorded, rtol=1e-9, equal_nan=True):
        warnings.warn(
            f"Replication {replication} ran differently this time, so this is not what the tables "
            "record. Install the versions in the manifest, and let classes of your own draw "
            "random numbers only from the model.",
            stacklevel=3,
        )
    return model


def itinerary(model: CoupledModel, driver: int) -> Itinerary:
    """Return the last trip of a driver, counted from 1."""
    population = model.population
    require_whole_number("driver", driver, least=1, most=len(population.records))
    # A subclass may tell its trip its own way. Plain drivers need not all be made for one trip.
    if population.traffic.fleets["is_custom"].any():
        return model.drivers[driver - 1].itinerary()
    return population.itinerary(driver - 1)


def _stored_settings(results: RunTables) -> Settings:
    if own_classes := results.manifest["experiment"]["code"]:
        raise ScenarioError(
            f"This run used classes of your own ({', '.join(own_classes)}), and a folder holds no "
            "code. Call simulate again with the same arguments: it opens the finished "
            "replications at once, and its results can be replayed."
        )
    return Settings(**results.options)
