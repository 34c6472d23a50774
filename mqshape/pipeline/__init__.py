"""Generating, training and comparing, for Python callers and for the command line alike."""
