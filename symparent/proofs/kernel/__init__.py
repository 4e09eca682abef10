"""The checker of proofs. It takes nothing in a proof on trust, and loads nothing of the solver.

It relies on the arithmetic in `exact`, on the operator syntax and on the point group of a patch.
An import contract keeps the rest out, and a test lists the modules that it may load.
"""
