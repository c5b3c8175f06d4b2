"""Readers of other tools' formats. Each turns its input into tables with our column names."""
