"""Doing things: the Mesa model, Monte Carlo runs, comparisons, plots and reports."""
