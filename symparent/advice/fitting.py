"""The problem that is proposed for a bare state when its eigenstate Hamiltonians are asked for.

It needs no image, and so suits a numerical state, whose image is everything on any small patch.
"""

from __future__ import annotations

from dataclasses import replace

from symparent.advice.draft import Choices
from symparent.errors import InputError, located
from symparent.families.family import Basis
from symparent.parent.patch_result import Report
from symparent.parent.solution import Solution, patch_results
from symparent.problems.problem import Problem
from symparent.readers.layout import State

_BULK = (
    "This speaks of the uniform bulk alone. What the ends of the chain carry, such as a single "
    "excitation or a total charge, was left out, so these sums need not keep the whole state, and "
    "others may."
)


def of_the_bulk(solution: Solution) -> Solution:
    """Return the solution for the middle of a finite chain, with no claim about the whole."""
    (result,) = patch_results(solution)
    report = result.report | Report(state="bulk")
    if "solutions" in report:
        report["solutions"] = report["solutions"] | {"complete": False}
    status = "undecided" if result.status == "infeasible" else result.status
    advice = "only the constant was found" if result.status == "infeasible" else result.advice
    result = replace(result, status=status, report=report, advice=advice)
    return Solution(solution.problem, (result,), _BULK)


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
        basis = Basis((choices.family or ("pauli" if has_qubits else "general")).strip().lower())
    assumed += [f"The terms act on {shape} (--shape sets that)."] * (not choices.shape)
    assumed += [f"The family is '{basis.family}' (--family sets that)."] * (not choices.family)
    name, bases = state.title(source), (basis,) * len(patches)
    return Problem(patches, bases, name, tolerance=choices.tolerance, source=source), tuple(assumed)
