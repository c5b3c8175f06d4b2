from .course import notebooks
from .diagrams import plot_cobweb, plot_cost_curves
from .marking import Problems, answer_key

__all__ = ["Problems", "answer_key", "notebooks", "plot_cobweb", "plot_cost_curves"]
