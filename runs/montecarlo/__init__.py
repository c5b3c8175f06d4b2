"""Seeded replications and their durable results."""
