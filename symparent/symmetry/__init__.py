"""Finds the symmetries of an image and splits the patch's space into blocks."""
