"""Lattices, tori, point groups and orbits."""
