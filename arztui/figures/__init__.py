"""Figures for a paper, as PNG and PDF. Needs matplotlib, the `plots` extra."""
