"""From checked settings and raw tables to the parts of a scenario."""
