"""The Interpolator, its local patches, and the other approximators."""
