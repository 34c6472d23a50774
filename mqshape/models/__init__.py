"""The regressors, run with NumPy alone; the model file; the shipped weights."""
