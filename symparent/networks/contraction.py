"""The image of a patch, by the cheapest route that can be trusted with its tensors."""

from __future__ import annotations

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from symparent.errors import InputError, UndecidedError
from symparent.exact.contraction import ExactNode, spanning_vectors
from symparent.exact.floats import as_exact, orthonormal_columns
from symparent.exact.modular import image_rank
from symparent.linalg.precision import ROUNDING, Precision
from symparent.networks.gauge import Arrays, TensorsWithError, balanced
from symparent.networks.image import Image
from symparent.networks.subnetwork import Subnetwork
from symparent.networks.sweep import Sweep, sweep
from symparent.networks.weights import equal_weights

MAX_EXACT_ENTRIES = 4 * 10**6
"""The largest map from the open bonds to the sites that is formed in exact arithmetic."""
_MAX_LITERAL_ENTRIES = 10**5

_IMAGES: WeakKeyDictionary[Subnetwork, dict[float | None, Image]] = WeakKeyDictionary()


def patch_image(patch: Subnetwork, tolerance: float | None = None) -> Image:
    """Return the image of `patch`. With `tolerance`, the tensors are trusted only that far."""
    known = _IMAGES.setdefault(patch, {})
    if tolerance not in known:
        known[tolerance] = _image(patch, tolerance)
    return replace(known[tolerance])  # a copy, so that no dense basis lives as long as the patch


def _image(patch: Subnetwork, tolerance: float | None) -> Image:
    tensors = balanced(patch.network, tolerance)
    route = _of_exact_entries if tensors.stated.exact_entries else _of_floats
    image = route(patch, tensors)
    if image is None:
        raise InputError("the patch contracts to zero; check the tensors and their legs")
    return image


def map_entries(patch: Subnetwork) -> int:
    return patch.size * math.prod(patch.open_bonds.values())


def _best_sweep(patch: Subnetwork, tensors: TensorsWithError, first: Sweep) -> Sweep:
    """Return `first`, unless it is blunt and the blocks at equal weights give a sharper image."""
    if first.is_sharp or (even := equal_weights(patch.network, tensors)) is None:
        return first

    def faults(found: Sweep) -> tuple[bool, bool, float]:
        image = found.image
        return (
            not image or bool(image.doubt),
            found.may_be_larger,
            image.precision.error if image else 1,
        )

    return min(first, sweep(patch, even), key=faults)


def _of_exact_entries(patch: Subnetwork, tensors: TensorsWithError) -> Image | None:
    """The rank is exact. Floating point gives the basis if it can do so to rounding."""
    found, nodes = sweep(patch, tensors), patch.exact_nodes()
    guess = found.image.dimension if found.image else 0
    rank = image_rank([nodes[patch.nodes.index(node)] for node in found.order], guess)
    if not rank:
        return None
    if rank == guess and found.is_sharp:
        return found.image
    if map_entries(patch) <= MAX_EXACT_ENTRIES:
        return _dense(patch, _basis(nodes), Precision(ROUNDING / 4, exact_entries=True), found)
    image = _best_sweep(patch, tensors, found).image
    if image is None or image.dimension != rank:
        doubt = (
            f"the image has dimension {rank:,}, but its weights differ too much for floating point "
            "and the patch is too large for exact arithmetic; take a smaller patch"
        )
        if image is None:
            raise UndecidedError(doubt)
        return replace(image, doubt=doubt)
    return replace(image, doubt="") if image.precision.is_usable else image


def _of_floats(patch: Subnetwork, tensors: TensorsWithError) -> Image | None:
    """The rank must survive a change of the entries at their rounding, and so must the basis."""
    found = _best_sweep(patch, tensors, sweep(patch, tensors))
    image = found.image
    if image is None or found.is_sharp:
        return image
    stable = tensors.stated.tolerance is None and tensors.precision.is_usable
    if stable and map_entries(patch) <= _MAX_LITERAL_ENTRIES:
        literal = _of_literal_floats(patch, found)
        if literal and (found.may_be_larger or literal.precision.error < image.precision.error):
            return literal
    if found.may_be_larger and not image.doubt:
        doubt = (
            f"the image has no clear dimension: it has a weight of {image.weakest:.0e}, whose "
            "powers would be lost in rounding; give exact entries, or a `tolerance` for noise"
        )
        return replace(image, doubt=doubt)
    return image


def _of_literal_floats(patch: Subnetwork, found: Sweep) -> Image | None:
    """Return the exact image of the stored numbers, if their rounding has added nothing to it."""
    network, rng, image = patch.network, np.random.default_rng(0), found.image

    def basis_of(arrays: Arrays) -> np.ndarray | None:
        exact = {name: as_exact(array) for name, array in arrays.items()}
        nodes = {node: (exact[node.name], network.legs(node)) for node in patch.nodes}
        rank = image_rank([nodes[node] for node in found.order], dimension)
        return _basis(list(nodes.values())) if rank == dimension else None

    if image is None or not image.precision.is_gap(image.gap[0], 0, image.gap[1]):
        return None
    dimension = image.dimension
    if (basis := basis_of({name: network.array(name) for name in network.nodes})) is None:
        return None
    perturbed = basis_of({name: network.tensor(name).shaken(None, rng) for name in network.nodes})
    if perturbed is None:
        return None
    change = float(np.linalg.norm(perturbed - basis @ (basis.conj().T @ perturbed), 2))
    precision = Precision(ROUNDING / 4).observed(change)
    return _dense(patch, basis, precision, found) if precision.is_usable else None


def _basis(nodes: list[ExactNode]) -> np.ndarray:
    return orthonormal_columns(spanning_vectors(nodes))


def _dense(patch: Subnetwork, basis: np.ndarray, precision: Precision, found: Sweep) -> Image:
    image, rough = Image.of_basis(patch.dimensions, basis, precision), found.image
    return replace(image, gap=(rough.gap[0], 0.0), weakest=rough.weakest) if rough else image
