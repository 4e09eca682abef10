"""The problem that is proposed for a bare state when its eigenstate Hamiltonians are asked for.

It needs no image, and so suits a numerical state, whose image is everything on any small patch.
"""

from __future__ import annotations

from pathlib import Path

from symparent.advice.draft import Choices
from symparent.errors import InputError, located
from symparent.families.family import Basis
from symparent.problems.problem import Problem
from symparent.readers.layout import State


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
    name, bases = Path(source).name, (basis,) * len(patches)
    return Problem(patches, bases, name, tolerance=choices.tolerance, source=source), tuple(assumed)
