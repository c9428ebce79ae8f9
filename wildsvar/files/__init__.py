"""Turning a saved file into a table."""
