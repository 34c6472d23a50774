"""The band network's outputs: the logs of two factors on the plain formula's standard errors.

The first is on the part of the surface's error that held-out points show, and the second on the
noise of a new reading.
"""

import numpy as np

BAND_KNOTS = np.zeros(0)  # its rows have no error curves
BAND_FEATURES, BAND_FEATURE_COUNT, BAND_OUTPUT_COUNT = "bands-2", 58, 2
FIRST_BAND_FEATURES, FIRST_BAND_FEATURE_COUNT = "bands-1", 61  # such models open, but go unused
COVERAGE, BAND = 0.95, 1.96  # this share of errors lies within so many standard errors
