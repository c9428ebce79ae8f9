"""Turning a user's table, controls and instruments into aligned, checked arrays."""
