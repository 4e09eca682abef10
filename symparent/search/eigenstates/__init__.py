"""The lattice Hamiltonians that have the state as an eigenstate, or nearly so."""
