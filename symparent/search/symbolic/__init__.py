"""Parent terms as formulas in the parameters of a family of states."""
