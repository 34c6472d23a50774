"""Fitted surfaces: evaluating, differentiating, integrating and saving them."""
