"""What a run raises when the fault is not in its input."""


class RunFailedError(RuntimeError):
    """Every replication failed. The first one's traceback is attached as a note."""
