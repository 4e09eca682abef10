"""Local spaces, operator products, their syntax and their action on vectors."""
