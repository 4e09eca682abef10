"""One file for each objective, with a function `search(options)`. Each is found by itself."""
