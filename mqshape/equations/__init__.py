"""Fredholm and Volterra integral equations, solved with multiquadrics."""
