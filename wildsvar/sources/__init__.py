"""Where responses come from, if not from the VAR: a regression, a set or a panel."""
