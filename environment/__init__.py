"""The world: roads, stations, fleets, the grid, and the driver's problem on them."""
