"""A Hamiltonian as data: its terms, and the words for what it can be."""
