"""Block matrices in, a point or a certificate out. Knows no physics."""
