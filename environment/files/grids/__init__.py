"""Grids as other programs save them, turned into the tables of `[grid]`."""
