"""Interpolation in double-double arithmetic. Only `fitting` and `expansion` load without Numba."""
