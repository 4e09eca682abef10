"""Choosing a parent term whose sum over the lattice has the lattice's rotations and reflections.

A patch has fewer of those than the lattice, and may hold more bonds of one direction than another.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symparent.geometry.lattice import Site
from symparent.geometry.space_group import lattice_moves
from symparent.operators.lattice_sum import anchored
from symparent.operators.products import Product, relabel, support
from symparent.search.setup import Setup
from symparent.solvers.outcome import Outcome

_MAX_PRODUCTS = 2000


def balanced_outcome(setup: Setup, outcome: Outcome) -> Outcome | None:
    """Return the nearest term with a symmetric sum, if h lacks that and the basis has one.

    It is zero on the image. Whether it is still positive is for the re-check to say.
    """
    patch, network = setup.patch, setup.problem.network
    if (
        outcome.claim != "exact"
        or outcome.null is None
        or outcome.coefficients is None
        or network.lattice.dimension == 1
        or len(setup.problem.patches) > 1
        # A state that breaks its patch's symmetry has no claim to the lattice's.
        or len(setup.symmetries.group) < max(2, len(patch.point_group))
        or sum(len(orbit.products) for orbit in setup.orbits) > _MAX_PRODUCTS
    ):
        return None
    cell = {name: (network.nodes[name].at or (), network.space(name)) for name in network.physical}
    moves = list(lattice_moves(network.lattice, cell))
    if len(moves) <= len(patch.point_group):
        return None
    rows: dict[tuple, np.ndarray] = defaultdict(lambda: np.zeros(len(setup.orbits), complex))
    for number, move in enumerate(moves):
        for k, orbit in enumerate(setup.orbits):
            for product, weight in orbit.weighted():
                for sign, moved in ((1, move), (-1, lambda site: site)):
                    flip, key = _on_lattice(product, patch.sites, moved)
                    rows[number, key][k] += sign * flip * weight
    change, h = (
        np.vstack([np.real([*rows.values()]), np.imag([*rows.values()])]),
        outcome.coefficients,
    )
    noise = setup.image.precision.loose * abs(h).max()
    if abs(change @ h).max() < noise:
        return None
    null = outcome.null()
    nearest = h - null @ np.linalg.lstsq(change @ null, change @ h, rcond=1e-8)[0]
    if abs(change @ nearest).max() > noise or abs(nearest).max() < 0.1 * abs(h).max():
        return None
    return replace(outcome, coefficients=nearest)


def _on_lattice(
    product: Product, sites: tuple[Site, ...], move: Callable[[Site], Site]
) -> tuple[int, tuple]:
    """Return a sign, and what all translates of the moved product have in common."""
    places = {i: move(sites[i]) for i in support(product)}
    order = sorted(places, key=lambda i: (places[i].cell, places[i].name))
    sign, pattern = relabel(product, {i: k for k, i in enumerate(order)})
    return sign, (anchored([places[i] for i in order]), pattern)
