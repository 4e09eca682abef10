"""The quick look at the lattice that ends a solve, with a patch that would do better."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from symparent.advice.commented import patch_tables
from symparent.advice.proposals import Explorer, Proposal
from symparent.errors import SymparentError
from symparent.problems.toml import toml_text
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.reports.look import LatticeLook
from symparent.verification.look import look_at

_TRIES = 2  # larger patches


def look_with_advice(hamiltonian: ParentHamiltonian) -> LatticeLook | None:
    """Return the look for patches that the user chose."""
    problem, look = hamiltonian.problem, None
    with suppress(SymparentError):  # the look must not cost the answer
        look = look_at(hamiltonian)
        if look and not look.is_explained:
            explorer = Explorer(problem.network, problem.tolerance)
            look = replace(look, advice=_better_patch(explorer, Proposal((), problem.patches)))
    return look


def look_as_explored(explorer: Explorer, hamiltonian: ParentHamiltonian) -> LatticeLook | None:
    """Return the look for patches that `explorer` chose, and so has already tried to better."""
    problem = hamiltonian.problem
    with suppress(SymparentError):
        if explorer.network is problem.network and hamiltonian.status.is_parent:
            return explorer.look(Proposal((), problem.patches))
        return look_at(hamiltonian)
    return None


def _better_patch(explorer: Explorer, patches: Proposal) -> str:
    better = explorer.explaining(patches, _TRIES)
    look = better and explorer.look(better)
    if not better or not look or better.patches[0].network is not explorer.network:
        return ""
    table = toml_text({"patch": patch_tables(better)}).strip()
    return f"\nA parent term on this patch leaves only the network's, on {look.place}:\n{table}"
