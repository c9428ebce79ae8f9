"""Rules, recipes and sources, and what turns them into estimates and bands."""
