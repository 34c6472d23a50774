"""Multiquadric interpolation with a predicted shape parameter."""
