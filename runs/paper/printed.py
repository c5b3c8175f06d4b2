"""What Alizadeh et al. (2017) print in Chapter VI. Nothing else in this package is given."""

SITES = ("Davis", "Winters", "Fairfield", "Fremont", "Mountain View")
EXITS = ("Winters", "Fremont", "Mountain View")
OPTIMUM, UNIFORM, CONGESTED = "optimum", "greedy, even", "greedy, odd"

TABLE_VEHICLES = 22_600
ENERGY_MWH = {
    OPTIMUM: (67.80, 12.56, 49.88, 22.56, 5.392),
    UNIFORM: (67.80, 7.227, 57.32, 20.83, 5.031),
    CONGESTED: (67.80, 15.87, 43.52, 25.23, 5.781),  # The last is printed as "5,781".
}
PRICES = {
    OPTIMUM: (57.38,) * 5,
    UNIFORM: (57.38,) * 5,
    CONGESTED: (58.04, 54.50, 66.59, 65.09, 61.73),
}
LEAVING = {
    OPTIMUM: (7533, 8475, 2825),
    UNIFORM: (7534, 8409, 2825),
    CONGESTED: (7936, 9375, 3125),
}
TRIP_MINUTES = {OPTIMUM: 188.36, UNIFORM: 188.36, CONGESTED: 188.39}
OBJECTIVE = {OPTIMUM: 30_332.55, UNIFORM: 30_364.61, CONGESTED: 30_333.06}

FIGURE_8_VEHICLES = 25_000
FIRST_GAMMA = 57.5
RESERVE_PRICE = 55.0
STEP = 20
"""In a unit that the paper does not state."""
ITERATIONS = 100
