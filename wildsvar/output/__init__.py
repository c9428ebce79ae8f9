"""Figures, tables and summaries, made from plain labelled tables."""
