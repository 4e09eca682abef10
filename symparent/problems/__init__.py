"""A problem: a network, its patches and their bases, and its form as plain tables."""
