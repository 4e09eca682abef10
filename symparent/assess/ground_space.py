"""Whether semidefinite terms have the zero modes of the canonical Hamiltonian on the lattice.

They do if every zero mode of their sum on an open region looks like the image on one translate of
each patch. They do not if a zero mode on a torus fails to. One random zero mode shows either.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import scipy.sparse as sparse

from symparent.assess.images import Images
from symparent.assess.zero_modes import Layout, Penalty, distances
from symparent.errors import LimitError, located
from symparent.geometry.lattice import Site
from symparent.geometry.region import Region
from symparent.geometry.torus import Torus, clash, tori
from symparent.networks.image import Image
from symparent.networks.regions import union_of_translates
from symparent.problems.problem import Problem
from symparent.runtime.limits import require_memory

_MAX_UNASKED, _MAX_FURTHER = 2**20, 2**15
"""The most states of the first region that is tried unasked, and of further ones."""
_MAX_TORUS = {1: 2**14, 2: 2**18}


@dataclass(frozen=True)
class ZeroModes:
    """This says whether the zero modes are the canonical ones, and which `region` shows it.

    The attributes are the keys of `lattice` in `solve --json`.
    """

    ON_THE_PATCH: ClassVar[str] = "patch"

    same_ground_space: bool | None
    region: str | None

    def __str__(self) -> str:
        if self.same_ground_space is None:
            return (
                "Whether the lattice has further ground states is not settled; try a larger "
                "--region, or `symparent verify` on a torus."
            )
        if not self.same_ground_space:
            return (
                f"On the {self.region} it has zero modes that the projector on the patch does not."
            )
        if self.region == self.ON_THE_PATCH:
            return "Its kernel on the patch is the image, so its zero modes are the projector's."
        return (
            f"On the region {self.region} its zero modes lie in the image (checked in floating "
            "point), so on every torus that this region fits its zero modes are the projector's."
        )


@dataclass(frozen=True, eq=False)
class GroundSpaceTest:
    """The test for terms on the patches of a problem. `region` is the user's, such as "2x1".

    With `su2`, the images and the terms have that symmetry.
    """

    source: Images
    region: str | None = None
    su2: bool = False

    def __post_init__(self) -> None:
        _ = self._regions  # a bad region is refused before any image is contracted

    @property
    def problem(self) -> Problem:
        return self.source.problem

    @cached_property
    def images(self) -> list[Image]:
        return [self.source.image(k) for k in range(len(self.problem.patches))]

    def of(self, terms: Sequence[sparse.csr_matrix]) -> ZeroModes:
        penalties = self._penalties(terms, certain=True)
        if region := self._forcing_region(penalties):
            return ZeroModes(True, region)
        for torus in self._tori():
            if self._is_forced(torus, penalties) is False:
                return ZeroModes(False, torus.name)
        return ZeroModes(None, None)

    def seems_enough(self, terms: Sequence[sparse.csr_matrix]) -> bool:
        """Return whether the terms force the images, by a quick test that guides a search."""
        return self._forcing_region(self._penalties(terms, certain=False)) is not None

    def _penalties(self, terms: Sequence[sparse.csr_matrix], certain: bool) -> list[Penalty]:
        zero = max(image.precision.zero_mode for image in self.images)
        return [Penalty(h, zero, certain) for h in terms]

    def _forcing_region(self, terms: list[Penalty]) -> str | None:
        if all(self._is_exact(k, terms) for k in range(len(terms))):
            return ZeroModes.ON_THE_PATCH
        return next((r.name for r in self._regions if self._is_forced(r, terms)), None)

    def _is_exact(self, k: int, terms: list[Penalty]) -> bool:
        if (parts := terms[k].kernel) is not None:
            return sum(kernel.shape[1] for _, kernel in parts) == self.images[k].dimension
        dimensions = self.images[k].dimensions
        places = [[list(range(len(dimensions)))] if n == k else [] for n in range(len(terms))]
        return bool(self._is_forced(Layout("", dimensions, places), terms))

    def _is_forced(self, layout: Layout, terms: list[Penalty]) -> bool | None:
        """Return whether the zero modes look like the image on a translate of each patch.

        Every multiplet has a state of the least magnetisation. A higher one has far fewer states,
        and often shows a failure already.
        """
        certain = terms[0].certain or math.prod(layout.dimensions) <= _MAX_FURTHER
        top = sum(layout.dimensions) - len(layout.dimensions)
        magnetisations = [top // 2] if certain else [top // 3, top // 2]
        sectors = magnetisations if self.su2 else [None]
        precision = max((image.precision for image in self.images), key=lambda p: p.error)
        if (near := max(1e-6 if certain else 1e-2, precision.kernel_distance)) > 1e-2:
            return None
        for charge in sectors:
            for residual, away in distances(layout, terms, self.images, charge, int(certain)):
                if away < near:
                    break
                if residual < max(precision.error, 1e-10 if certain else 3e-4 * away):
                    return False if away > 30 * near else None
            else:
                return None
        return True

    @cached_property
    def _regions(self) -> list[Layout]:
        dimension = self.problem.network.lattice.dimension
        if self.region is not None:
            with located(key="region"):
                layout = self._open(Region.parse(self.region, dimension))
                need = 160.0 * math.prod(layout.dimensions)
                require_memory(need, f"{len(layout.dimensions)} sites", "take a smaller region")
            return [layout]
        found: list[Layout] = []
        for region in Region.smallest(dimension):
            with suppress(LimitError):
                layout = self._open(region)
                if math.prod(layout.dimensions) <= (_MAX_FURTHER if found else _MAX_UNASKED):
                    found.append(layout)
        return found

    def _open(self, region: Region) -> Layout:
        patches = self.problem.patches
        return Layout.of(str(region), union_of_translates(patches, region), patches)

    def _tori(self) -> Iterator[Layout]:
        """Yield the largest affordable torus that the patches fit, and on a chain the next too."""
        network, shapes = self.problem.network, [patch.sites for patch in self.problem.patches]
        local = [network.space(name).dimension for name in network.physical]
        most = int(math.log(_MAX_TORUS[network.lattice.dimension], math.prod(local)) + 1e-9)
        each = (
            (t for t in tori(network.lattice, n) if not clash(t, shapes))
            for n in range(most, 1, -1)
        )
        fitting = filter(None, (next(of_size, None) for of_size in each))
        for torus in itertools.islice(fitting, 3 - network.lattice.dimension):
            sites = [Site(name, cell) for cell in torus.cells for name in network.physical]
            places = [[_wrapped(shape, by, torus, sites) for by in torus.cells] for shape in shapes]
            yield Layout(f"torus {torus}", tuple(local) * torus.size, places)


def _wrapped(
    shape: Sequence[Site], by: Sequence[int], torus: Torus, sites: list[Site]
) -> list[int]:
    return [sites.index(Site(s.name, torus.reduce(s.shifted(by).cell))) for s in shape]
