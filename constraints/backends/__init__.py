"""The regex checker and the Numba checker, behind one interface."""
