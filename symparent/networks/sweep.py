"""The image in floating point, contracted node by node. A perturbed copy shows the noise.

What has been contracted is held in two parts. The *span* is an orthonormal basis of the states of
the bonds that are still loose. Ranks are decided on it alone, so the weights of earlier nodes never
compound in a decision. The weights go to the other part, an isometric MPS over the sites.

Where the open bonds have far more states than the image, random combinations of them do as well.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
import scipy.linalg

from symparent.geometry.lattice import Site
from symparent.linalg.precision import ROUNDING, Precision
from symparent.linalg.spectra import singular_triples, spectral_norm
from symparent.networks.gauge import TensorsWithError, weakest_entry
from symparent.networks.image import Image
from symparent.networks.sketch import Sketch
from symparent.networks.subnetwork import Subnetwork
from symparent.runtime.limits import memory_limit, require_memory
from symparent.runtime.progress import track
from symparent.runtime.threads import threads_for

NodeWithError = tuple[np.ndarray, list[Site | None]]
"""A tensor and its perturbed copy on axis 0, and the bond of each other axis; None is physical."""

_SKETCHES = (256, 1024)
"""The numbers of random combinations that are tried in place of all states of the open bonds."""
_WORTH_SKETCHING = 2**18  # entries
_PIECE = 2**20  # the entries that are held before they are sketched
_BYTES = 160  # for each entry of a matrix that is factorised beside its perturbed copy
_JOB = "contracting the patch", "take a patch with fewer open bonds"


@dataclass(frozen=True, eq=False)
class Sweep:
    """The `image` that floating point gives, or None if it is zero, and the `order` of the nodes.

    `may_be_larger` says that a weight was so weak that its powers would have passed for zero.
    """

    image: Image | None
    order: list[Site]
    may_be_larger: bool = False

    @property
    def is_sharp(self) -> bool:
        image = self.image
        return bool(
            image and not image.doubt and image.precision.is_sharp and not self.may_be_larger
        )


@dataclass
class _Ranks:
    """The rank decisions so far: the least value kept, and the greatest cut and value dropped."""

    precision: Precision
    kept: float = 1.0
    dropped: float = 0.0
    cut: float = 0.0

    def split(self, both: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Write a matrix and its perturbed copy as coefficients times orthonormal rows."""
        left, values, right = singular_triples(both[0])
        unit = max(values[0], 1.0)
        cut = self.precision.singular_cut(spectral_norm(both[1] - both[0]) / unit)
        rank = int(np.sum(values > cut * unit))
        self.kept = min(self.kept, values[:rank].min(initial=unit) / unit)
        if rank < len(values) or values[-1] < 3 * cut * unit:
            self.cut = max(self.cut, cut)
            self.dropped = max(self.dropped, values[rank:].max(initial=0.0) / unit)
        left, right = left[:, :rank], right[:rank]
        turned = both[1] @ right.conj().T
        rows = np.linalg.solve(left.conj().T @ turned, left.conj().T) @ both[1]
        # The perturbed copy also carries the rounding of this step, which knows of no zeros.
        turned += (
            ROUNDING
            / 8
            * unit
            * np.random.default_rng(0).standard_normal(turned.shape)
            / len(turned) ** 0.5
        )
        return np.stack([left * values[:rank], turned]), np.stack([right, rows])


@dataclass
class _Sites:
    """The isometric MPS over the sites so far, and how far its perturbed copy is from it."""

    cores: list[np.ndarray] = field(default_factory=list)
    weights: np.ndarray = field(default_factory=lambda: np.ones((2, 1, 1)))
    overlap: np.ndarray = field(default_factory=lambda: np.ones((1, 1)))
    outside: np.ndarray = field(default_factory=lambda: np.zeros((1, 1)))  # a Gram matrix

    def add(self, coefficients: np.ndarray, is_site: bool) -> None:
        def after(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return (matrix @ columns.reshape(len(matrix), -1)).reshape(columns.shape)

        rows, weights, factors = len(self.overlap), [], []
        for earlier, overlaps in zip(self.weights, coefficients, strict=True):
            q, r, pivots = scipy.linalg.qr(after(earlier, overlaps), mode="economic", pivoting=True)
            factors.append(q)
            weights.append(r[:, np.argsort(pivots)] / (abs(r[0, 0]) or 1.0))
        core, perturbed = factors
        moved = after(self.overlap, perturbed)
        self.weights, self.overlap = np.stack(weights), core.conj().T @ moved
        leak = moved - core @ self.overlap
        self.outside = perturbed.conj().T @ after(self.outside, perturbed) + leak.conj().T @ leak
        if is_site:
            self.cores.append(core.reshape(rows, -1, core.shape[1]))
        elif self.cores:
            self.cores[-1] = self.cores[-1] @ core

    @property
    def change(self) -> float:
        underflows = abs(self.weights[0]).max(axis=1).min() < 1e-250
        return 1.0 if underflows else math.sqrt(spectral_norm(self.outside))


def sweep(patch: Subnetwork, tensors: TensorsWithError) -> Sweep:
    """Return the image from a sketch of the open bonds if that is sharp, or else from them all."""
    ranks = _Ranks(tensors.precision)
    nodes = {node: _trimmed(patch, node, tensors, ranks) for node in patch.nodes}
    order, peak = _contraction_order(nodes)
    if not all(both.size for both, _ in nodes.values()):
        return Sweep(None, order)
    ordered = [nodes[node] for node in order]
    for width in _SKETCHES if peak > _WORTH_SKETCHING else ():
        fits = _BYTES * peak <= memory_limit()
        trial_ranks, sketch = replace(ranks), Sketch(patch.open_bonds, width, may_widen=fits)
        if sites := _contracted(ordered, trial_ranks, sketch):
            found = _judged(patch, tensors, order, trial_ranks, sites)
            if found.is_sharp or not sketch.is_used:
                return found
            break
    require_memory(_BYTES * peak, *_JOB)
    sites = _contracted(ordered, ranks)
    return _judged(patch, tensors, order, ranks, sites) if sites else Sweep(None, order)


def _contracted(
    nodes: list[NodeWithError], ranks: _Ranks, sketch: Sketch | None = None
) -> _Sites | None:
    """Return None if the image is zero, or has too high a rank for the `sketch`."""
    sites = _Sites()
    span: np.ndarray = np.ones((2, 1))
    bonds: list[Site] = []
    for node in track(nodes, "image"):
        joined, bonds = _joined(span, bonds, node, sketch)
        shape = joined.shape[joined.ndim - len(bonds) :]
        with threads_for(joined[0].size):
            coefficients, span = ranks.split(joined.reshape(2, -1, math.prod(shape)))
            if not span.size or (sketch and not sketch.holds(span.shape[1])):
                return None
            span = span.reshape(2, -1, *shape)
            sites.add(coefficients, None in node[1])
    return sites


def _joined(
    span: np.ndarray, bonds: list[Site], node: NodeWithError, sketch: Sketch | None
) -> tuple[np.ndarray, list[Site]]:
    """Return the span with one more node, and its bonds. They follow the rows and any site."""
    both, legs = node
    shared = [leg for leg in bonds if leg in legs]
    axes = [1 + bonds.index(leg) for leg in shared], [legs.index(leg) for leg in shared]
    pairs = zip([*bonds, *legs], span.shape[2:] + both.shape[1:], strict=True)
    sizes = {leg: size for leg, size in pairs if leg not in shared}
    loose = {leg: size for leg, size in sizes.items() if leg is not None}
    mixing = sketch.drawn(loose, span.shape[1] * sizes.get(None, 1)) if sketch else None
    row = math.prod(sizes.values())
    step = max(1, _PIECE // row) if mixing else span.shape[1]
    kept = span.shape[1] * row * (mixing.shrinking if mixing else 1)
    require_memory(_BYTES * max(kept, row), *_JOB)
    pieces = []
    for start in range(0, span.shape[1], step):
        pairs_of_columns = zip(span[:, start : start + step], both, strict=True)
        piece = np.stack([np.tensordot(a, b, axes) for a, b in pairs_of_columns])
        if None in sizes:
            piece = np.moveaxis(piece, 2 + list(sizes).index(None), 2)
        pieces.append(mixing(piece) if mixing else piece)
    return (np.concatenate(pieces, axis=1), mixing.bonds) if mixing else (pieces[0], list(loose))


def _judged(
    patch: Subnetwork, tensors: TensorsWithError, order: list[Site], ranks: _Ranks, sites: _Sites
) -> Sweep:
    precision = tensors.precision.observed(sites.change)
    numbers = tuple(patch.sites.index(node) for node in order if node in patch.sites)
    gap = float(ranks.kept), float(ranks.dropped)
    given = {name: patch.network.array(name) for name in tensors.arrays}
    noise = tensors.precision.singular_cut(0)
    entries = (
        weakest_entry(patch.network, a, noise)
        for a in [given] + ([tensors.arrays] if tensors.rescaled else [])
    )
    weakest = min(gap[0], max(entries))
    image = Image(
        patch.dimensions,
        numbers,
        tuple(sites.cores),
        precision,
        gap,
        weakest,
        _doubt(ranks, precision),
    )
    hides = bool(ranks.cut) and precision.may_hide_power(weakest, ranks.cut, ranks.dropped)
    return Sweep(image, order, hides)


def _doubt(ranks: _Ranks, precision: Precision) -> str:
    if not precision.is_gap(ranks.kept, ranks.cut, ranks.dropped):
        return (
            f"the image has no clear dimension: its singular values fall only from "
            f"{ranks.kept:.1e} to {ranks.dropped:.1e}, beside an error of {precision.error:.0e}; "
            "give exact entries, more digits, or a `tolerance` that falls in a gap"
        )
    if not precision.is_usable:
        return (
            f"the image is known only to {precision.error:.0e}: a skew gauge, or weights that "
            "compound along the patch, magnify the tensors' error that far; give exact entries, "
            "a better gauge or a smaller patch"
        )
    return ""


def _trimmed(
    patch: Subnetwork, node: Site, tensors: TensorsWithError, ranks: _Ranks
) -> NodeWithError:
    """Trace out bonds with both ends on the node, and fuse its open bonds into one short leg."""
    both, legs = (
        np.stack([tensors.arrays[node.name], tensors.perturbed[node.name]]),
        patch.network.legs(node),
    )
    for leg in {leg for leg in legs if legs.count(leg) == 2}:
        first = legs.index(leg)
        both = np.trace(both, axis1=1 + first, axis2=1 + legs.index(leg, first + 1))
        legs = [other for other in legs if other != leg]
    loose = [axis for axis, leg in enumerate(legs) if leg in patch.open_bonds]
    if not loose:
        return both, legs
    both = np.moveaxis(both, [1 + axis for axis in loose], range(1, 1 + len(loose)))
    shape = both.shape[1 + len(loose) :]
    rows = ranks.split(both.reshape(2, -1, math.prod(shape)))[1]
    kept = [leg for leg in legs if leg not in patch.open_bonds]
    return rows.reshape(2, rows.shape[1], *shape), [legs[loose[0]], *kept]


def _contraction_order(nodes: dict[Site, NodeWithError]) -> tuple[list[Site], int]:
    """Return a greedy order that keeps the cut short, and the size of its largest tensor."""
    legs = {
        node: list(zip(labels, both.shape[1:], strict=True))
        for node, (both, labels) in nodes.items()
    }

    def joined(cut: dict[Site, int], node: Site) -> dict[Site, int]:
        result = dict(cut)
        for bond, dimension in legs[node]:
            if bond is not None and result.pop(bond, None) is None:
                result[bond] = dimension
        return result

    def starting_at(first: Site) -> tuple[list[Site], int]:
        order: list[Site] = []
        cut: dict[Site, int] = {}
        rows = peak = 1
        while waiting := [node for node in nodes if node not in order]:
            node = (
                min(waiting, key=lambda n: math.prod(joined(cut, n).values())) if order else first
            )
            order.append(node)
            cut = joined(cut, node)
            columns = math.prod(cut.values())
            rows *= dict(legs[node]).get(None, 1)
            peak = max(peak, rows * columns)
            rows = min(rows, columns) if None in nodes[node][1] else rows
        return order, peak

    return min(map(starting_at, list(nodes)[:24]), key=lambda plan: plan[1])
