"""The parent term with the best margin."""

from functools import partial

from symparent.parent.matrix_free import solve_matrix_free
from symparent.parent.objectives.objective import Objective
from symparent.solvers.decide import decide

OBJECTIVE = Objective(
    lambda setup, space, options: decide(space, maximise=True),
    partial(solve_matrix_free, maximise=True),
)
