"""Embedded and downloaded series, and building them."""
