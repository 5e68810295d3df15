"""Road networks as arrays: lattices, roads by hand, and files from other programs."""
