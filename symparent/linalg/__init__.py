"""Decisions in floating point: how far numbers are trusted, ranks and eigenvalues."""
