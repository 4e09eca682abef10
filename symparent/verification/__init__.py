"""Spectra on tori, overlaps and the intersection property."""
