"""Kernels, node geometry, linear systems and error measures."""
