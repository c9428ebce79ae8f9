"""Lessons on arrays: the paper in its order, and then what we added."""
