"""Measured speeds and their links, made into a recording. Nothing here needs the solver."""
