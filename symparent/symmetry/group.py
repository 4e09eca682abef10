"""The symmetries of a patch, found from its image, so that the gauge does not matter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from symparent.errors import InputError
from symparent.geometry.point_group import Permutation
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.operators.hilbert import Hilbert
from symparent.symmetry.found import FoundGroup, patch_group
from symparent.symmetry.on_site import FOUND, OnSiteGroup

SYMMETRIES = ("su2", "u1", "parity", "real", "on-site", "spatial")
"""The names that a problem file can list."""
_ODD = 1e-10  # the relative size of an entry that changes the fermion parity
MAX_IN_BLOCKS = 4096  # states; a group in any frame is split by dense matrices


@dataclass(frozen=True)
class Symmetries:
    """`group` permutes the sites, with the identity first, and `on_site` acts on each of them."""

    group: tuple[Permutation, ...]
    on_site: OnSiteGroup = field(default_factory=OnSiteGroup)

    @classmethod
    def none(cls, sites: int) -> Symmetries:
        return cls((tuple(range(sites)),))

    @property
    def names(self) -> tuple[str, ...]:
        held = [symmetry.listed_as for symmetry in self.on_site] + (
            ["spatial"] if len(self.group) > 1 else []
        )
        return tuple(name for name in SYMMETRIES if name in held)

    def require(self, names: Sequence[str] | None, failure: str) -> None:
        for name in names or ():
            if name not in self.names:
                raise InputError(
                    f"{failure} the symmetry '{name}' (it has: {', '.join(self.names) or 'none'}); "
                    "remove it from the list",
                    key="symmetry.use",
                )

    def listed(self, names: Sequence[str] | None) -> Symmetries:
        """Return only those in `names`, or all if it is None."""
        if names is None:
            return self
        return Symmetries(
            self.group if "spatial" in names else self.group[:1], self.on_site.listed(names)
        )


def detect_symmetries(patch: Patch, image: Image, among: Sequence[str] = SYMMETRIES) -> Symmetries:
    """Return all that keep the image. Everything keeps a full one, which so tells of none.

    A group beyond the standard ones takes a while to find, and is looked for only if "on-site" is
    `among` the names.
    """
    if image.is_everything:
        return Symmetries.none(len(patch.sites))

    def permuted(g: Permutation, vectors: np.ndarray) -> np.ndarray:
        moved = np.moveaxis(vectors.reshape(*patch.dimensions, -1), range(len(g)), g)
        return moved.reshape(vectors.shape)

    identity, *others = patch.point_group
    group = identity, *(g for g in others if image.keeps(partial(permuted, g)))
    on_site = OnSiteGroup.keeping(image, patch.spaces)
    if FOUND in among and image.size <= MAX_IN_BLOCKS:
        found = patch_group(patch, image, group)
        if not patch.network.is_fermionic or _keeps_parities(found, patch):
            on_site = on_site.widened(found)
    return Symmetries(group, on_site)


def _keeps_parities(found: FoundGroup, patch: Patch) -> bool:
    """Return whether the group keeps each site's parity, and so keeps even operators even."""
    return all(
        abs(Hilbert((space,)).odd_part(matrix)).max() <= _ODD * abs(matrix).max()
        for generator in (*found.torus, *found.lowering, *found.unitaries)
        for space, matrix in zip(patch.spaces, generator, strict=True)
    )
