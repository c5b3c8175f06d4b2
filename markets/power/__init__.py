"""The power market."""
