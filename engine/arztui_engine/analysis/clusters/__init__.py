"""Congestion joined in space and time."""
