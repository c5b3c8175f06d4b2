"""The classroom dashboard."""
