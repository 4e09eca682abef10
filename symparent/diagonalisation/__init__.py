"""The engine of exact diagonalisation on a cluster: sectors, tiles, sparse rows and Lanczos."""
