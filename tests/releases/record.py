"""Record what the installed gridroad offers and stores: python -m tests.releases.record COMMIT."""

import gzip
import json
import sys
from pathlib import Path

from tests.releases import experiments, interface


def record(folder):
    folder.mkdir()  # A release is recorded once, and never again.
    for name, offered in (("exports", interface.exports()), ("commands", interface.commands())):
        rows = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in offered.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    tables = {name: experiments.seeded_tables(name) for name in experiments.SCENARIOS}
    (folder / "tables.json.gz").write_bytes(gzip.compress(json.dumps(tables).encode(), mtime=0))
    experiments.stored_run(folder / "run", 2)
    experiments.stored_sweep(folder / "sweep", 1)
    for lock in folder.rglob(".lock"):
        lock.unlink()


if __name__ == "__main__":
    record(Path(__file__).with_name(sys.argv[1]))
