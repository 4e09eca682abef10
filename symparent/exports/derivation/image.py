"""The image of a patch in a derivation, by multiplets where it has a symmetry."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from symparent.exports.derivation.exact import ExactPatch, total_raising
from symparent.exports.derivation.page import (
    MAX_NUMBER,
    equation,
    equations,
    ket,
    signed,
    spin_latex,
    table,
)
from symparent.formulas.linear import Vector, combined, independent, null_space, primitive, times
from symparent.linalg.echelon import triangular_factor
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.notation.escaping import latex_text
from symparent.operators.local_sum import LocalSum
from symparent.operators.spaces import charges
from symparent.operators.spans import closure
from symparent.symmetry.found import FoundGroup, patch_group
from symparent.symmetry.frames import has_su2

_MAX_VECTORS, _MAX_KETS = 9, 70
_MAX_DENSE = 4096


class ImageText(NamedTuple):
    """The `text` on the image, which names its printed `vectors` psi_1, psi_2 and so on."""

    text: str
    vectors: list[Vector]


def image_text(patch: Patch, image: Image, exact: ExactPatch | None) -> ImageText:
    dimension = len(exact.algebra.image) if exact else image.dimension
    lines = [
        "Each value of the open bonds gives a state of the sites. These states span the\n"
        f"\\emph{{image}}, which has {dimension:,} of the {patch.size:,} dimensions."
    ]
    vectors, names = exact.algebra.image if exact else [], []
    lead = "It is spanned by"
    if patch.size <= _MAX_DENSE and dimension == image.dimension and has_su2(patch, image):
        lines.append(f"It is invariant under SU(2).\n{_spin_table(patch, image)}")
        if exact:
            found = list(_highest_weights(exact))
            vectors, names = (
                [v for _, v in found],
                [rf"\quad(S={spin_latex(s)[1:-1]})" for s, _ in found],
            )
            lead = "Its multiplets have the highest weights"
    elif (
        patch.size <= _MAX_DENSE
        and (group := patch_group(patch, image, patch.point_group[:1], False)).lowering
    ):
        sizes = sorted(Counter(_multiplet_sizes(patch, image, group)).items())
        if sum(size * count for size, count in sizes) == dimension:
            parts = (f"{count}\\times {size}" if count > 1 else str(size) for size, count in sizes)
            lines.append(f"Under {latex_text(group.name)} its multiplets are ${'+'.join(parts)}$.")
    listed = _listed(patch, vectors, names)
    if listed is None:
        return ImageText("\n".join([*lines, "Its vectors are left out here."]), [])
    by_m = " A ket lists $m$ for each site." if any(s.kind == "spin" for s in patch.spaces) else ""
    return ImageText("\n".join([*lines, f"{by_m} {lead}".strip(), equations(listed)]), vectors)


def _listed(patch: Patch, vectors: list[Vector], names: list[str]) -> list[str] | None:
    if not 0 < len(vectors) <= _MAX_VECTORS or sum(map(len, vectors)) > _MAX_KETS:
        return None
    lines = []
    for k, vector in enumerate(vectors):
        parts = signed((vector[i].formula, ket(i, patch.spaces)) for i in sorted(vector))
        if max(map(len, parts)) > MAX_NUMBER:
            return None
        lines.append(equation(rf"|\psi_{{{k + 1}}}\rangle &=", parts, names[k] if names else ""))
    return lines


def _spin_table(patch: Patch, image: Image) -> str:
    """Return the multiplets of each total spin, from the dimension of each magnetisation."""
    lowered = charges(patch.dimensions)
    top, weights = int(lowered.max()), np.sum(abs(image.basis()) ** 2, axis=1)
    whole, inside = (
        np.diff(np.bincount(lowered, each).round(), prepend=0)[top // 2 :: -1].astype(int)
        for each in (None, weights)
    )
    spins = [spin_latex(top % 2 + 2 * k) for k in range(len(whole))]
    rows = [["multiplets of the sites", *whole], ["in the image", *inside]]
    return table("l" + "c" * len(spins), ["total spin", *spins], rows)


def _highest_weights(exact: ExactPatch) -> Iterator[tuple[int, Vector]]:
    """Yield twice the spin of each multiplet of the image, with its state of the greatest m."""
    algebra, lowered = exact.algebra, charges(exact.patch.dimensions)
    raising, top = algebra.matrix(total_raising(exact.patch)), int(lowered.max())
    for charge in range(top // 2, -1, -1):
        parts = ({i: x for i, x in v.items() if lowered[i] == charge} for v in algebra.image)
        sector = independent([part for part in parts if part], algebra.field)
        for weights in null_space((times(raising, vector) for vector in sector), algebra.field):
            yield top - 2 * charge, _tidy(combined((x, sector[k]) for k, x in weights.items()))


def _tidy(vector: Vector) -> Vector:
    """Return the multiple with whole entries, the first of them positive."""
    whole = primitive(combined([(vector[min(vector)] ** -1, vector)]))
    is_negative = whole[min(whole)].formula.could_extract_minus_sign()
    return combined([(-1 if is_negative else 1, whole)])


def _multiplet_sizes(patch: Patch, image: Image, group: FoundGroup) -> list[int]:
    def total(generator: list[np.ndarray], vectors: np.ndarray) -> np.ndarray:
        return LocalSum(patch.dimensions, {(k,): m for k, m in enumerate(generator)}).apply(vectors)

    basis, rng = image.basis(), np.random.default_rng(0)
    raised = np.vstack([total([m.conj().T for m in each], basis) for each in group.lowering])
    highest = basis @ scipy.linalg.null_space(triangular_factor(raised), 1e-7)
    charge = sum(rng.random() * highest.conj().T @ total(each, highest) for each in group.torus)
    vectors = highest @ np.linalg.eigh(charge + np.zeros((highest.shape[1],) * 2))[1]
    return [closure(vector[:, None], list(group.lowering)).shape[1] for vector in vectors.T]
