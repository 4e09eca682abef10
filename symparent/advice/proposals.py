"""The smallest injective region of a network, and the patches to seek a parent term on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, takewhile

from symparent.advice.injectivity import (
    MAX_SAMPLED,
    boundary_dimension,
    is_surely_everything,
    largest_group,
    sampled_dimension,
)
from symparent.advice.leaves import constrained_patches, with_leaves
from symparent.errors import InputError, LimitError
from symparent.networks.bond_symmetry import BondSymmetry, cyclic_name, find_bond_symmetry
from symparent.networks.contraction import patch_image
from symparent.networks.gauge import balanced
from symparent.networks.image import Image
from symparent.networks.network import Network, Patch
from symparent.reports.look import LatticeLook
from symparent.verification.look import MAX_PATCH, look_at_canonical

MAX_CHAIN = 16
MAX_SIDE = 4
MAX_SIZE = 2**14
"""The most states of a patch that is chosen for the user."""
_REGION_ENTRIES = 2**22
_PATCH_ENTRIES = 2**25
"""Bounds on the image times the boundary, which is what a contraction holds."""

_MAX_TRIES = 6  # larger patches that are looked at
_QUICK_SIZE, _QUICK_ENTRIES = 256, 2**18

_OTHER_SHAPES = ("site", "bond", "simplex", "triangle", "cross", "plaquette", "star")
_GROWN = {
    "site": ("bond", "plaquette"),
    "simplex": ("cross", "star"),
    "plaquette": ("two-plaquettes", "two-plaquettes"),
    "star": ("two-stars", "two-stars"),
}
"""The canonical patch of an injective region, and of a G-injective one."""


class NoPatchError(LimitError):
    """No patch that is small enough to solve has a clear image with a complement."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """Every placement of some shapes. `reason` says why they are proposed.

    `extent` is the width and the height of the first shape, if it is a rectangle. Patches that are
    no shape have none.
    """

    shapes: tuple[str, ...]
    patches: tuple[Patch, ...]
    reason: str = ""
    extent: tuple[int, int] | None = None

    @property
    def sites(self) -> int:
        return max(len(patch.sites) for patch in self.patches)

    @property
    def size(self) -> int:
        return max(patch.size for patch in self.patches)

    def __str__(self) -> str:
        listed = (f"the sites {' '.join(map(str, patch.sites))}" for patch in self.patches)
        return " and ".join(self.shapes or listed)


@dataclass(frozen=True)
class Injectivity:
    """The smallest injective `region` found, if any, and the largest one `tried`, in sites.

    `group` has the orders of the cyclic factors of G if the region is only G-injective.
    """

    region: Proposal | None
    tried: int
    group: tuple[int, ...] = ()

    @property
    def kind(self) -> str:
        return f"{cyclic_name(self.group)}-injective" if self.group else "injective"

    def __str__(self) -> str:
        if self.region is None:
            return f"no injective region was found, trying up to {self.tried} sites"
        if self.region.extent and self.region.patches[0].network.lattice.dimension == 1:
            length = self.region.extent[0]
            return f"injective on {self.region}: the injectivity length is L = {length}"
        sites = self.region.sites
        return f"{self.kind} on the shape {self.region} ({sites} site{'s' if sites > 1 else ''})"


class Explorer:
    """An Explorer tries ever larger regions of a network, contracting each at most once."""

    def __init__(self, network: Network, tolerance: float | None = None) -> None:
        self.network, self.tolerance = network, tolerance
        self._images: dict[tuple, Image] = {}
        self._dimensions: dict[tuple, int] = {}
        self._looks: dict[tuple, LatticeLook | None] = {}

    def image(self, patch: Patch) -> Image:
        if patch.nodes not in self._images:
            self._images[patch.nodes] = patch_image(patch, self.tolerance)
        return self._images[patch.nodes]

    def look(self, proposal: Proposal) -> LatticeLook | None:
        """Return what a small cluster shows of the canonical Hamiltonian of these patches."""
        key = tuple(patch.nodes for patch in proposal.patches)
        if key not in self._looks:
            images = list(map(self.image, proposal.patches))
            self._looks[key] = look_at_canonical(proposal.patches, images)
        return self._looks[key]

    def explaining(self, smaller: Proposal | None, tries: int = _MAX_TRIES) -> Proposal | None:
        """Return the first larger patches whose ground states are all the network's, if any.

        If there are no `smaller` ones to fall back on, the largest that were tried will do.
        """
        last = None
        for last in islice(self._larger(smaller), tries):
            if (look := self.look(last)) and look.is_explained:
                return replace(last, reason="the smallest that leaves no further ground states")
        if smaller is None and last is not None:
            return replace(last, reason="the sites of 2 x 2 cells that have forbidden states")
        return None

    def _larger(self, smaller: Proposal | None) -> Iterator[Proposal]:
        """Yield the same sites with more inner nodes, then larger shapes, then parts of cells."""
        if smaller is not None:
            wider = Proposal((), tuple(map(_with_inner_ring, smaller.patches)))
            pairs = zip(wider.patches, smaller.patches, strict=True)
            with suppress(LimitError):
                if any(self.image(a).dimension < self.image(b).dimension for a, b in pairs):
                    yield wider
            larger = (p for p in self._candidates() if smaller.sites < p.sites)
            yield from filter(self._solvable, takewhile(lambda p: p.size <= MAX_PATCH, larger))
        if self.network.lattice.dimension == 2:
            with suppress(InputError):  # a patch that is too large, or a name that is taken
                for patches in constrained_patches(with_leaves(self.network), self.tolerance):
                    images = list(map(self.image, patches))
                    if not any(image.is_everything or image.doubt for image in images):
                        yield Proposal((), patches)

    @cached_property
    def injectivity(self) -> Injectivity:
        tried = 0
        planar = self.network.lattice.dimension == 2
        tensors = balanced(self.network, self.tolerance)
        arrays, cut = tensors.arrays, tensors.precision.zero
        for region in self._regions():
            if region.shapes[0] not in _GROWN and not region.extent:
                continue
            pairs = [(p, boundary_dimension(p, arrays, cut) or math.inf) for p in region.patches]
            if all(p.size * (largest_group(p) if planar else 1) >= states for p, states in pairs):
                if not self._affordable(region, _REGION_ENTRIES):
                    continue
                if all(self._dimension(patch) >= boundary for patch, boundary in pairs):
                    return Injectivity(region, region.sites)
                # On a chain such a state is a sum of several, and has no canonical patch.
                if planar and (group := self._group(region)):
                    return Injectivity(region, region.sites, group)
            tried = max(tried, region.sites)
        return Injectivity(None, tried)

    @cached_property
    def canonical(self) -> list[Proposal]:
        """Return the patches whose parent terms are known to have the right ground space."""
        region, group = self.injectivity.region, self.injectivity.group
        if region is None:
            return []
        options: list[tuple[list[str], str]] = []
        if region.shapes[0] in _GROWN:
            options = [([_GROWN[region.shapes[0]][bool(group)]], f"canonical, from the {region}")]
        elif region.extent:
            h, v = region.extent
            if self.network.lattice.dimension == 1:
                options = [([self._window(n)], why) for n, why in ((h + 1, "L + 1"), (2 * h, "2L"))]
            elif group:
                options = [([f"{h + 1}x{v + 1}"], "(H + 1) x (V + 1)")]
            else:
                options = [
                    ([f"{h + 1}x{v}", f"{h}x{v + 1}"], "(H + 1) x V and H x (V + 1)"),
                    ([f"{2 * h}x{v}", f"{h}x{2 * v}"], "2H x V and H x 2V"),
                ]
            options = [(shapes, f"canonical, {why}") for shapes, why in options]
        found = (self._placed(*shapes, reason=reason) for shapes, reason in options)
        return [proposal for proposal in found if proposal and self._fills_plane(proposal)]

    @cached_property
    def smallest(self) -> Proposal | None:
        """Return the smallest patches that have a complement and can be solved."""
        found = next(filter(self._solvable, self._candidates()), None)
        return found and replace(found, reason="the smallest with a non-zero complement")

    def _candidates(self) -> Iterator[Proposal]:
        """Yield each region of several sites, with its rotation by a right angle."""
        for region in self._regions():
            shapes = region.shapes
            if self._is_grid and region.extent:
                h, v = sorted(region.extent, reverse=True)
                shapes = tuple(dict.fromkeys([f"{h}x{v}", f"{v}x{h}"]))
            if (proposal := self._placed(*shapes)) is not None and proposal.sites > 1:
                yield proposal

    def choice(self, looks: bool = True) -> Proposal:
        """Choose a canonical patch that can be solved, or the injective region, or the smallest.

        If it `looks` at a cluster, one that leaves further ground states gives way to a larger one
        that leaves none.
        """
        options = list(self.canonical)
        if (region := self.injectivity.region) is not None and region.sites > 1:
            reason = f"the {self.injectivity.kind} region, since no canonical patch is small enough"
            options.append(replace(region, reason=reason))
        best = next((option for option in options if self._solvable(option)), None) or self.smallest
        is_in_doubt = looks and best not in self.canonical
        if best is None or (is_in_doubt and self._leaves_further_states(best)):
            best = self.explaining(best) or best
        if best is not None:
            return best
        if doubtful := [image for image in self._images.values() if image.doubt]:
            kept, dropped = doubtful[0].gap
            raise NoPatchError(
                f"the singular values of a patch have no clear gap (kept to {kept:.0e}, dropped "
                f"from {dropped:.0e}), so its image is in doubt; set the tolerance to the error "
                "of the tensors"
            )
        raise NoPatchError(
            "the image is everything on every patch that we can afford, so no term can annihilate "
            "the state there. That is usual for a numerically optimised state: take a smaller "
            "bond dimension, give a tolerance if the tensors are exact but for noise, or fit a "
            "Hamiltonian to it with `--objective eigenstate`"
        )

    def _leaves_further_states(self, proposal: Proposal) -> bool:
        return (look := self.look(proposal)) is not None and not look.is_explained

    def fallback(self) -> Proposal:
        """Return the largest region that is quick to look at, for a state with nothing to solve."""
        regions = list(self._regions())
        quick = [
            r for r in regions if r.size <= _QUICK_SIZE and self._affordable(r, _QUICK_ENTRIES)
        ]
        reason = "the largest that is quick to look at, since none can be solved"
        return replace((quick or regions[:1])[-1], reason=reason)

    def _dimension(self, patch: Patch) -> int:
        """Return the dimension of the image, without forming one that is too large to solve on."""
        if patch.nodes not in self._dimensions:
            sampled = sampled_dimension(patch, self.tolerance) if patch.size > MAX_SIZE else None
            self._dimensions[patch.nodes] = sampled or self.image(patch).dimension
        return self._dimensions[patch.nodes]

    def _fills_plane(self, region: Proposal) -> bool:
        """Return whether the translates of `region` hold both ends of every bond."""
        closed = {
            bond.name
            for patch in region.patches
            for node in patch.nodes
            for bond in self.network.legs(node)
            if bond is not None and bond not in patch.open_bonds
        }
        return closed == set(self.network.bonds)

    def _group(self, region: Proposal) -> tuple[int, ...]:
        """Return the cyclic factors of G if the region tells apart all that G allows."""
        symmetry = self._bond_symmetry
        # A region with two open bonds is only a piece of one bond.
        on_a_bond = any(len(patch.open_bonds) <= 2 for patch in region.patches)
        if symmetry.is_continuous or not symmetry.generators or on_a_bond:
            return ()
        fills = (self._dimension(p) == symmetry.neutral_states(p) for p in region.patches)
        return symmetry.orders if all(fills) else ()

    @cached_property
    def _bond_symmetry(self) -> BondSymmetry:
        return find_bond_symmetry(self.network, self.tolerance)

    def _solvable(self, proposal: Proposal) -> bool:
        """Return whether the patches are small, cover the bonds and clearly have complements."""
        return (
            all(patch.size <= _size_limit(patch) for patch in proposal.patches)
            and self._fills_plane(proposal)
            and self._affordable(proposal, _PATCH_ENTRIES)
            and not any(is_surely_everything(patch, self.tolerance) for patch in proposal.patches)
            and all(not (i.is_everything or i.doubt) for i in map(self.image, proposal.patches))
        )

    def _affordable(self, proposal: Proposal, entries: int) -> bool:
        boundaries = list(map(_boundary_states, proposal.patches))
        return all(
            min(patch.size, boundary) * boundary <= entries
            for patch, boundary in zip(proposal.patches, boundaries, strict=True)
        )

    def _placed(
        self, *shapes: str, reason: str = "", extent: tuple[int, int] | None = None
    ) -> Proposal | None:
        try:
            patches = [patch for shape in shapes for patch in self.network.patches(shape)]
        except InputError:
            return None
        return Proposal(shapes, tuple(patches), reason, extent)

    @cached_property
    def _is_grid(self) -> bool:
        """Return whether the sites and their bonds form a square lattice in the plane."""
        pairs = self._placed("2x1", "1x2") if self.network.lattice.dimension == 2 else None
        return bool(pairs and self._fills_plane(pairs) and self._placed("2x2"))

    @cached_property
    def _rows(self) -> int:
        """Return the number of legs of a ladder; 1 for a chain."""
        heights = range(len(self.network.physical), 1, -1)
        return next((n for n in heights if self._placed(f"1x{n}")), 1)

    def _window(self, length: int) -> str:
        if self._rows > 1:
            return f"{length}x{self._rows}"
        return f"{length} site{'s' if length > 1 else ''}"

    def _regions(self) -> Iterator[Proposal]:
        """Yield the regions to try, by their number of sites. A sawtooth has no windows."""
        if self.network.lattice.dimension == 1 and self._placed(self._window(2)):
            windows = (
                self._placed(self._window(n), extent=(n, self._rows))
                for n in range(1, MAX_CHAIN + 1)
            )
            yield from (window for window in windows if window is not None)
        else:
            yield from self._planar_regions

    @cached_property
    def _planar_regions(self) -> list[Proposal]:
        shapes: dict[str, tuple[int, int] | None] = dict.fromkeys(_OTHER_SHAPES)
        if self._is_grid:
            sides = range(1, MAX_SIDE + 1)
            others = ("cross", "simplex")
            shapes = {f"{h}x{v}": (h, v) for v in sides for h in sides} | dict.fromkeys(others)
        placed = (self._placed(shape, extent=extent) for shape, extent in shapes.items())
        return sorted((p for p in placed if p is not None), key=lambda proposal: proposal.sites)


def _boundary_states(patch: Patch) -> int:
    """Return the states of the open bonds, of which a node passes on no more than it has beside."""
    total = 1
    for node in patch.nodes:
        legs = zip(patch.network.legs(node), patch.network.array(node.name).shape, strict=True)
        outside = math.prod(size for leg, size in legs if leg in patch.open_bonds)
        total *= min(outside, patch.network.array(node.name).size // outside)
    return total


def _with_inner_ring(patch: Patch) -> Patch:
    """Return the patch with the inner nodes next to it, which can only shrink its image."""
    network = patch.network
    near = (other for node in patch.nodes for other in network.neighbours(node))
    inner = (node for node in near if node.name not in network.physical)
    return Patch(network, patch.sites, tuple(dict.fromkeys([*patch.inner, *inner])))


def _size_limit(patch: Patch) -> int:
    """Return a boundary as large as the patch usually fills it, which is costly to find out."""
    return MAX_SIZE if math.prod(patch.open_bonds.values()) < patch.size else MAX_SAMPLED
