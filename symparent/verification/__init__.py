"""The questions that exact diagonalisation answers about a Hamiltonian and its state."""
