"""The discontinuous-Galerkin solver. `job`, `run` and `variants` load without numba."""
