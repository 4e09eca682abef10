"""The searches, which propose Hamiltonians and certificates for `assess` to judge."""
