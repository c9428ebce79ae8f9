"""Errors, caveats, array types, limits, progress, saving and the parallel loop."""
