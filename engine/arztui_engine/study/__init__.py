"""Running cases times repeats, the results folder, and its summary."""
