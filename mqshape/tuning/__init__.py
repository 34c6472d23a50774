"""Choosing c, the axis scales, the smoothing and the degree."""
