"""How dates are spelt, their frequency, repeats and gaps."""
