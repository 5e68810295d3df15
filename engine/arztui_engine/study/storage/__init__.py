"""The results folder and its files."""
