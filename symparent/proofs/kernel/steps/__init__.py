"""The steps of a theorem for the lattice. Each is a `ProofStep`, and has a finder in `proofs`."""
