"""The little machinery under every Numba kernel, here and in the searches."""
