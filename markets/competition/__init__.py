"""Competition between the firms that own stations: their demand, best replies and equilibrium."""
