"""The Fourier expansion of scattered data, and the features made from it."""
