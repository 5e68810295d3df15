"""Where a network lives in the kernels' arrays, and which compiled variant it needs."""
