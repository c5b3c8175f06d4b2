"""The largest inputs that gridroad accepts. Each is checked before the memory is taken."""

MAX_FILE_BYTES = 256_000_000
"""Of one input file; of a workbook, once unpacked."""
MAX_LINKS = 2_000_000
MAX_PAIRS = 10_000_000
"""Rows of the trip table."""
MAX_BUSES = 200_000
MAX_STATIONS = 100_000
MAX_DRIVERS = 20_000_000
MAX_LABELS = 2_000_000
"""Of one driver's dynamic program."""
MAX_ROUNDS = 1_000_000
"""Of replanning or negotiation in one epoch, and of a solver's iterations."""
MAX_EPOCHS = 1_000_000
MAX_ROWS = 500_000_000
"""Of one replication's tables: its epochs times the links, stations, buses and lines."""
MAX_REPLICATIONS = 100_000
"""Of one experiment."""
MAX_SWEEP_REPLICATIONS = 10_000_000
"""Of all the points of a sweep together."""
MAX_WORKERS = 1_024
