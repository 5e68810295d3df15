"""The discontinuous-Galerkin solver. `job` and `variants` load without numba."""
