"""Choosing for the user: patches, a family and a tolerance for a bare state, and `inspect`."""
