"""SU(2)-invariant expressions and their reduction."""
