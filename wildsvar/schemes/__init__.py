"""One module for each way to identify a shock."""
