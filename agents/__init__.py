"""Who acts: drivers, the power operator (IPSO) and the road operator (ITSO)."""
