"""A live run without a browser."""

from dataclasses import replace

from gridroad.environment import load_scenario
from gridroad.runs.app.controls import Controls
from gridroad.runs.app.live import LiveRun


class Desk:
    """A live run and the controls that a user would turn."""

    def __init__(self, name, overrides=None, **choices):
        world = load_scenario(name, overrides=overrides)
        self.controls = Controls.of(world, **choices)
        self.run = LiveRun(world=world, read_controls=lambda: self.controls)

    def step(self, count=1, **changes):
        self.controls = replace(self.controls, **changes)
        for _ in range(count):
            self.run.step()
        return self.run.status
