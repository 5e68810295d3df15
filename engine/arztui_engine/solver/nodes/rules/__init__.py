"""One file for each junction rule."""
