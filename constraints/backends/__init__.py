"""The regex checker, the Numba checker, and what kernels stand on."""
