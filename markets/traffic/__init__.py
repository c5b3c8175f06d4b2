"""Traffic and charging assignment at given prices."""
