"""Reading files: our own, and the states of other programs, with one module for each format."""
