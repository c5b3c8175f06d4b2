from .analysis.comparison import Comparison, compare
from .analysis.statistics import paired_difference
from .analysis.verdict import Verdict
from .checks import Checkup, check_scenario
from .errors import RunFailedError
from .export import write_csv, write_geojson, write_tntp_flows
from .model import CoupledModel
from .montecarlo.loading import load_results, load_sweep
from .montecarlo.outcomes import Sweep
from .montecarlo.policies import PolicyComparison, compare_policies
from .montecarlo.results import Results
from .montecarlo.simulate import simulate
from .montecarlo.sweeps import sweep
from .report import write_report
from .settings import Settings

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
