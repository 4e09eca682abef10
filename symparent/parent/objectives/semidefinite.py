"""The positive semidefinite term with the smallest kernel."""

from symparent.parent.objectives.objective import Objective
from symparent.solvers.faces import smallest_kernel

OBJECTIVE = Objective(lambda setup, space, options: smallest_kernel(space))
