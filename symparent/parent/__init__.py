"""The search for a parent Hamiltonian."""
