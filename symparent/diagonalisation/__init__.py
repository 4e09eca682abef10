"""The engine of exact diagonalisation on a cluster: sectors, tiles and Lanczos."""
