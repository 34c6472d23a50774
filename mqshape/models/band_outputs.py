"""The band network's outputs: the logs of two factors on the plain formula's standard errors.

The first is on the surface's own error, and the second on the noise of a new reading.
"""

BAND_FEATURES, BAND_FEATURE_COUNT, BAND_OUTPUT_COUNT = "bands-2", 61, 2
FIRST_BAND_FEATURES = "bands-1"  # the same measures, beside a formula with fewer terms
COVERAGE, BAND = 0.95, 1.96  # this share of errors lies within so many standard errors
