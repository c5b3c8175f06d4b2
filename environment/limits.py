"""The largest inputs that gridroad accepts. Each is checked before the memory is taken."""

MAX_FILE_BYTES = 256_000_000
"""Of one input file; of a workbook, once unpacked."""
MAX_LINKS = 2_000_000
"""With the way back along each link that is not directed."""
MAX_NODES = 2_000_000
MAX_PAIRS = 10_000_000
"""Rows of the trip table."""
MAX_BUSES = 200_000
MAX_STORES = 10_000
MAX_DC_LINES = 10_000
MAX_STATIONS = 100_000
MAX_LISTED = 1_000
"""Of one station's options, and of the numbers in one generator's cost points."""
MAX_PLUGS = 1_000_000
MAX_FLEETS = 1_000
MAX_OUTAGES = 10_000
MAX_PERIODS = 1_440
MAX_PROFILES = 10_000
MAX_LINK_PERIODS = 10_000_000
"""Links and stations, times the periods of a day."""
MAX_BUS_PERIODS = 2_000_000
"""Buses, lines and generators, times the periods of a day."""
MAX_PAIR_PERIODS = 100_000_000
"""Rows of trips, times the periods over which a profile spreads them."""
MAX_DRIVERS = 20_000_000
MAX_LABELS = 2_000_000
"""Of one driver's dynamic program."""
MAX_PLAN_ARCS = 2**31 - 1
"""Of all the drivers together: a driver's record says in 32 bits where its plan starts."""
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
