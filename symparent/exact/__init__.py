"""Arithmetic without rounding, on rational combinations of square roots."""
