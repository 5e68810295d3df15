"""One module for each network file format. Each declares a Format, listed in registry.py."""
