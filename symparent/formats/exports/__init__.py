"""One module per format that a Hamiltonian is written in."""
