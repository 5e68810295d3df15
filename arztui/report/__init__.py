"""A summary as tables, words and plots, for stdout."""
