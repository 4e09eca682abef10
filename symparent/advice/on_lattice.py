"""The quick look at the lattice that ends a solve, with a patch that would do better."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from symparent.advice.commented import patch_tables
from symparent.advice.proposals import Explorer, Proposal
from symparent.errors import SymparentError
from symparent.hamiltonians.look import NO_LOOK
from symparent.parent.solution import Solution
from symparent.problems.toml import toml_text
from symparent.verification.look import look_at

_TRIES = 2  # larger patches

S = TypeVar("S", bound=Solution)


def with_look(solution: S, explorer: Explorer | None = None) -> S:
    """Return the solution with its look. `explorer` is the one that chose its patches, if any."""
    if solution.status not in ("exact", "approximate", "semidefinite"):
        return solution
    problem, look, advice = solution.problem, None, ""
    patches = Proposal((), problem.patches)
    with suppress(SymparentError):  # the look must not cost the answer
        if explorer and explorer.network is problem.network and solution.status != "semidefinite":
            look = explorer.look(patches)
        else:
            look = look_at(solution.hamiltonian)
        if look and not look.is_explained and not explorer:
            advice = _better_patch(Explorer(problem.network, problem.tolerance), patches)
    return replace(solution, _look=look, _look_text=f"{look or NO_LOOK}{advice}")


def _better_patch(explorer: Explorer, patches: Proposal) -> str:
    better = explorer.explaining(patches, _TRIES)
    look = better and explorer.look(better)
    if not better or not look or better.patches[0].network is not explorer.network:
        return ""
    table = toml_text({"patch": patch_tables(better)}).strip()
    return f"\nA parent term on this patch leaves only the network's, on {look.place}:\n{table}"
