"""The drivers' arrays, and the compiled loop in which each takes its turn to plan."""
