"""The documents in derivations/, one module each."""
