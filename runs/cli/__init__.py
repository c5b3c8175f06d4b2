"""The gridroad command."""
