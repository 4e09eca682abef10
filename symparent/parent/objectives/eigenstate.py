"""Every lattice sum that has the state as an eigenstate, or else the one of least variance."""

from symparent.parent.eigenstates.solve import solve_eigenstate
from symparent.parent.objectives.objective import Objective

OBJECTIVE = Objective(on_lattice=solve_eigenstate)
