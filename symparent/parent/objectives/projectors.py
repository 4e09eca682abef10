"""A few projectors on explicit vectors, for which no basis is needed."""

from symparent.parent.objectives.objective import Objective
from symparent.parent.projectors.solve import solve_projectors

OBJECTIVE = Objective(without_basis=solve_projectors)
