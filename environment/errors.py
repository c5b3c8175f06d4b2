"""What gridroad raises and warns of."""


class ScenarioError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped short of the accuracy that was asked of it."""
