"""The checker of proofs. It takes nothing in a proof on trust, and loads nothing of the solver.

It relies on the arithmetic in `exact`, on the operator syntax and on the point group of a patch.
An import contract keeps the rest out, and a test holds all that it loads to 2,500 lines.
"""
