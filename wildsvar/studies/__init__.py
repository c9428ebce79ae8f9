"""The simulation studies, their processes, and the runner for your own."""
