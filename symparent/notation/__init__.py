"""Formulas as text, as LaTeX and as pictures. Every number and operator is spelled here."""
