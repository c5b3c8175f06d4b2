"""Reserves for trial-and-error pricing: how wrong the load can be, and what covers that."""
