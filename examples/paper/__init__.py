"""One module for each system in the paper. These also use the package's internal modules."""
