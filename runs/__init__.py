"""Doing things: the Mesa model, Monte Carlo runs, comparisons, plots and reports.

Each name is imported when it is first used, so that `gridroad --help` answers at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.comparison import Comparison, compare
    from .analysis.outcomes import Sweep
    from .analysis.policies import PolicyComparison, compare_policies
    from .analysis.statistics import paired_difference
    from .analysis.verdict import Verdict
    from .checks import Checkup, check_scenario
    from .errors import RunFailedError
    from .export import write_csv, write_geojson, write_tntp_flows
    from .model import CoupledModel
    from .montecarlo.loading import load_results, load_sweep
    from .montecarlo.results import Results
    from .montecarlo.simulate import simulate
    from .montecarlo.sweeps import sweep
    from .report import write_report
    from .settings import Settings

_MODULES = {
    "Checkup": ".checks",
    "Comparison": ".analysis.comparison",
    "CoupledModel": ".model",
    "PolicyComparison": ".analysis.policies",
    "Results": ".montecarlo.results",
    "RunFailedError": ".errors",
    "Settings": ".settings",
    "Sweep": ".analysis.outcomes",
    "Verdict": ".analysis.verdict",
    "check_scenario": ".checks",
    "compare": ".analysis.comparison",
    "compare_policies": ".analysis.policies",
    "load_results": ".montecarlo.loading",
    "load_sweep": ".montecarlo.loading",
    "paired_difference": ".analysis.statistics",
    "simulate": ".montecarlo.simulate",
    "sweep": ".montecarlo.sweeps",
    "write_csv": ".export",
    "write_geojson": ".export",
    "write_report": ".report",
    "write_tntp_flows": ".export",
}

__all__ = [
    "Checkup",
    "Comparison",
    "CoupledModel",
    "PolicyComparison",
    "Results",
    "RunFailedError",
    "Settings",
    "Sweep",
    "Verdict",
    "check_scenario",
    "compare",
    "compare_policies",
    "load_results",
    "load_sweep",
    "paired_difference",
    "simulate",
    "sweep",
    "write_csv",
    "write_geojson",
    "write_report",
    "write_tntp_flows",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
