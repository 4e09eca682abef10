"""Parent Hamiltonians: their terms, merged translates and stored form."""
