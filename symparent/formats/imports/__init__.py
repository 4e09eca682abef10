"""One module per format that tensors are read from."""
