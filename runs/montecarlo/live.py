"""The results of a model that is stepped by hand, as the dashboard's is."""

import hashlib
from contextlib import closing

from ...environment.errors import ScenarioError
from ..model import CoupledModel
from ..results.burn_in import default_burn_in
from ..results.manifest import new_manifest
from ..results.parquet import encode_tables
from ..results.store import FolderStore, MemoryStore
from .identity import users_code
from .results import Results
from .runner import Folder


def results_of(model: CoupledModel, *, seed: int, out: Folder | None = None) -> Results:
    """Return a model's epochs so far as replication 1, and save them to a new folder if given."""
    if model.epoch < 1:
        raise ScenarioError("The model has no results yet. Step it first.")
    tables = encode_tables(model.tables(), 1)
    identity = {
        "scenario": model.world.name,
        # Its policies may have changed on the way, so only the tables tell which run this is.
        "fingerprint": hashlib.sha256(b"".join(tables.values())).hexdigest(),
        "settings": model.settings.describe(model.world),
        "code": users_code(model.settings, model.world),
        "epochs": model.epoch,
        "seed": seed,
    }
    kind, compete = model.settings.counterpart, model.settings.firms_compete(model.world)
    manifest = new_manifest(identity, kind, default_burn_in(model.epoch), 1, compete)
    with closing(MemoryStore() if out is None else FolderStore(out)) as store:
        manifest = store.open(manifest, model.world)
        if not store.finished():
            store.save(1, tables)
    return Results(manifest, store, model.world, model.settings)
