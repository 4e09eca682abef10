"""Numbers and operators that depend on parameters, and exact algebra with them."""
