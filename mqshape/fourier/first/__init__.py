"""The `fourier-1` features, which models and data sets of the first generation still use."""
