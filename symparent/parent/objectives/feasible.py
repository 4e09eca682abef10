"""Any parent term, found from the projector outwards."""

from symparent.parent.matrix_free import solve_matrix_free
from symparent.parent.objectives.objective import Objective
from symparent.solvers.decide import decide

OBJECTIVE = Objective(
    lambda setup, space, options: decide(space),
    solve_matrix_free,
    suits_paper_methods=True,
    balances=True,
)
