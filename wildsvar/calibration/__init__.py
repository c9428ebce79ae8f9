"""Simulating data like the user's, coverage and corrected bands, on arrays only."""
