"""Self-contained HTML reports."""

from .run import write_report

__all__ = ["write_report"]
