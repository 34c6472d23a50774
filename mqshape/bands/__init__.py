"""The standard error of a fit: a kriging variance, scaled by held-out errors and a network."""
