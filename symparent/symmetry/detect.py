"""Symmetries, found from the image itself, so that the gauge of the tensors does not matter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from symparent.errors import InputError
from symparent.networks.image import Image
from symparent.networks.patch import Patch
from symparent.operators.matrices import apply_matrix
from symparent.operators.spaces import spin_matrices
from symparent.symmetry.group import Symmetries
from symparent.symmetry.sectors import charges


def detect_symmetries(patch: Patch, image: Image) -> Symmetries:
    """A linear map keeps the image if it keeps random vectors of it."""
    if image.is_everything:
        return Symmetries.none(len(patch.sites))
    probes, dimensions = image.probes, patch.dimensions

    def kept(moved: np.ndarray) -> bool:
        return image.keeps(lambda _: moved)

    def total_spin(axis: str) -> np.ndarray:
        moved = np.zeros_like(probes)
        for site, d in enumerate(dimensions):
            moved += apply_matrix(spin_matrices(d)[axis].real, [site], dimensions, probes)
        return moved

    def permuted(permutation: Sequence[int]) -> np.ndarray:
        moved = np.moveaxis(probes.reshape(*dimensions, -1), range(len(dimensions)), permutation)
        return moved.reshape(probes.shape)

    charge = charges(dimensions)[:, None]
    u1 = kept(total_spin("z"))
    return Symmetries(
        tuple(g for g in patch.point_group if kept(permuted(g))),
        su2=u1 and all(space.has_spin for space in patch.spaces) and kept(total_spin("x")),
        u1=u1,
        parity=u1 or kept(probes * (1 - 2 * (charge % 2))),
        flip=kept(probes[::-1]),
        real=kept(probes.conj()),
    )


def demanded(found: Symmetries, names: Sequence[str] | None) -> Symmetries:
    """Only the symmetries in `names`; all that were found if it is None."""
    if names is None:
        return found
    require(found, names, "the image does not have")
    return replace(
        found,
        group=found.group if "spatial" in names else found.group[:1],
        su2="su2" in names,
        u1="u1" in names or "su2" in names,
        parity=found.parity and "parity" in names,
        flip=found.flip and "parity" in names,
        real="real" in names,
    )


def require(held: Symmetries, names: Sequence[str] | None, failure: str) -> None:
    for name in names or ():
        if name not in held.names:
            raise InputError(
                f"{failure} the symmetry '{name}' (it has: {', '.join(held.names) or 'none'}); "
                "remove it from the list",
                key="symmetry.use",
            )
