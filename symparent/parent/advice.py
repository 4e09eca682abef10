"""What to try next."""

from __future__ import annotations

from symparent.bases.supports import basis_supports
from symparent.networks.frames import hidden_frame_advice
from symparent.parent.setup import Setup


def infeasible_advice(setup: Setup) -> str:
    basis, patch = setup.basis, setup.patch
    longest = max(map(len, basis_supports(patch, basis)))
    moves = []
    if basis.family == "heisenberg":
        if not setup.symmetries.su2 and setup.problem.symmetries is None:
            return hidden_frame_advice(patch, setup.problem.tolerance) or (
                "every Heisenberg product has SU(2) symmetry and this image does not; use the "
                "family 'general' or 'pauli'"
            )
        if basis.max_factors and basis.max_factors < longest // 2:
            moves.append(f"raise max_factors to {basis.max_factors + 1}")
        if basis.max_power and basis.max_power < max(patch.dimensions) - 1:
            moves.append(f"raise max_power to {basis.max_power + 1}")
        if not basis.chiral and setup.image.dtype.kind == "c" and not setup.symmetries.real:
            moves.append("set chiral = true, since the image may not be real")
    if basis.max_weight and basis.max_weight < longest:
        moves.append(f"raise max_weight to {basis.max_weight + 1}")
    if basis.family == "custom":
        moves.append("add operators, or use a whole family")
    elif longest < len(patch.sites):
        moves.append(f"raise range to {basis.range + 1}" if basis.range else "enlarge the supports")
    if not basis.images:
        moves.append("set images = true")
    moves = moves or ["use the family 'general'"]
    return f"{', or '.join(moves)}; `symparent scan` tries growing bases in turn"
