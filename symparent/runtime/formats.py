"""The version of the problem, Hamiltonian and proof files."""

FORMAT = 3
"""Every file is written in this format, and every earlier one is read."""
