"""Readers and writers of scenario files and their tables."""
