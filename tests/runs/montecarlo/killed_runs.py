"""Start a run again and again in a folder, and kill it each time at a random moment.

The runs are forked from one process that has loaded everything, so that the moments fall among
the replications and their writing, not among the imports. Prints a JSON line for each kill.
"""

import json
import os
import random
import signal
import sys
import time
from pathlib import Path

from gridroad.runs import simulate
from tests.runs.small import random_cobweb, saved_files, wait_until

RUN = {"epochs": 1, "seed": 7, "progress": False}


def main(folder):
    scenario, rng = random_cobweb(), random.Random(1)
    simulate(scenario, **RUN)
    for kill in range(20):
        finished = len(saved_files(folder))
        if (child := os.fork()) == 0:
            simulate(scenario, replications=500, out=folder, **RUN)
            os._exit(0)
        if kill >= 4 and kill % 2:  # Half the later runs get to finish a replication first.
            wait_until(lambda before=finished: len(saved_files(folder)) > before)
        # Time is counted in changes to the folder, which suits a machine of any speed.
        changes, seen = rng.randrange(1, 12), None
        while changes and not os.waitpid(child, os.WNOHANG)[0]:
            now = [sorted(files) for _, _, files in os.walk(folder)]
            changes, seen = changes - (now != seen), now
        time.sleep(rng.uniform(0, 0.002))
        os.kill(child, signal.SIGKILL)
        _, status = os.waitpid(child, 0)
        files = {str(path): stamp for path, stamp in saved_files(folder).items()}
        partial = bool(list(folder.glob("**/.partial-*")))
        print(json.dumps({"signal": os.WTERMSIG(status), "files": files, "partial": partial}))
        sys.stdout.flush()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
