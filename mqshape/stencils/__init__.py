"""Weights that turn the values at a few nodes into a value or a derivative at a point."""
