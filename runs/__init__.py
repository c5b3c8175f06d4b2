"""Doing things: the Mesa model, Monte Carlo runs, comparisons, plots and reports.

The names are listed in `__init__.pyi`. Each is imported when it is first used, so that
`gridroad --help` answers at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
