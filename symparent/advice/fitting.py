"""The problem that is proposed for a bare state when its eigenstate Hamiltonians are asked for.

It needs no image, and so suits a numerical state, whose image is everything on any small patch.
"""

from __future__ import annotations

from dataclasses import replace

from symparent.advice.draft import Choices
from symparent.assess.assess import assess
from symparent.assess.claims import NoClaim
from symparent.errors import InputError, located
from symparent.families.family import Basis
from symparent.hamiltonians.status import Status
from symparent.problems.problem import Problem
from symparent.readers.layout import State
from symparent.reports.answer import Answer
from symparent.reports.eigenstate_answer import EigenstateAnswer
from symparent.search.workspace import Workspace

_BULK = (
    "This speaks of the uniform bulk alone. What the ends of the chain carry, such as a single "
    "excitation or a total charge, was left out, so these sums need not keep the whole state, and "
    "others may. Solve with --ends for those that keep the whole."
)


def of_the_bulk(answer: Answer, workspace: Workspace) -> Answer:
    """Return the answer for the middle of a finite chain, with no claim about the whole."""
    if not isinstance(answer, EigenstateAnswer):
        return answer.noting(_BULK)
    if answer.status is Status.INFEASIBLE:
        answer = replace(answer, finding=assess(NoClaim("only the constant was found"), workspace))
    solutions = answer.solutions and answer.solutions | {"complete": False}
    return replace(answer, solutions=solutions, is_bulk=True).noting(_BULK)


def eigenstate_problem(
    state: State, choices: Choices, source: str
) -> tuple[Problem, tuple[str, ...]]:
    """Return the problem, and a sentence on each choice that was made for the user."""
    if choices.undo_frame:
        raise InputError(
            "has no effect with the objective eigenstate; remove it", key="--undo-frame"
        )
    network, assumed = state.network, list(state.assumed)
    has_qubits = all(network.space(name).dimension == 2 for name in network.physical)
    is_chain = network.lattice.dimension == 1
    shape = choices.shape or (
        "3 sites" if is_chain and has_qubits else "2 sites" if is_chain else "bond"
    )
    with located(key="--shape"):
        patches = network.patches(shape)
    with located(key="--family"):
        family = "fermion" if network.is_fermionic else "pauli" if has_qubits else "general"
        basis = Basis((choices.family or family).strip().lower())
    assumed += [f"The terms act on {shape} (--shape sets that)."] if not choices.shape else []
    assumed += (
        [f"The family is '{basis.family}' (--family sets that)."] if not choices.family else []
    )
    name, bases = state.title(source), (basis,) * len(patches)
    problem = Problem(patches, bases, name, tolerance=choices.tolerance, source=source)
    return replace(problem, boundary=state.boundary), tuple(assumed)
