"""Least-squares surrogates for tables, splines for design studies, and their minimum."""
