"""Tensors, unit cells, patches and the image of a patch."""
