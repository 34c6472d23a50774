"""Choosing c for scattered data: `predict_shape` and `select_shape`."""
