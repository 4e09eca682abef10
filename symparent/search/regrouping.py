"""Sharing the products of a Hamiltonian among their places in some patches, so that each patch's
term is zero on its image and nowhere negative. The lattice sum stays exactly what it was.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy.linalg

from symparent.assess.images import Images
from symparent.geometry.lattice import Site
from symparent.hamiltonians.terms import Term, written_term
from symparent.linalg.echelon import triangular_factor
from symparent.networks.network import Network
from symparent.networks.placed import PlacedOperator
from symparent.notation.numbers import format_number
from symparent.notation.roots import closed_form
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import adjoint, format_product
from symparent.problems.sums import read_placed
from symparent.solvers.cone import Cone
from symparent.solvers.faces import semidefinite_face
from symparent.symmetry.generators import without_generators

MAX_STATES = 256
_MAX_UNKNOWNS = 400
_DENOMINATORS = (1, 2, 3, 4, 6, 12, 60, 1000, 10**5)


class _Place(NamedTuple):
    """One unknown: the share of the operator number `piece` that lies `at` this place."""

    piece: int
    patch: int
    at: PlacedOperator


def regroupings(placed: Sequence[PlacedOperator], images: Images) -> Iterator[list[Term]]:
    """Yield terms with ever finer shares, without their constants. None of them is checked."""
    patches = images.problem.patches
    if any(images.image(k).is_everything for k in range(len(patches))):
        return
    pieces = [piece for each in placed for piece in _products(each)]
    # A field whose shares add up to nothing can make a term positive, as for a kink.
    for spare in ([], list(_fields(images.problem.network))):
        places = [
            _Place(n, k, at)
            for n, piece in enumerate([*pieces, *spare])
            for k, patch in enumerate(patches)
            for at in piece.translates_in(patch)
        ]
        totals = [1] * len(pieces) + [0] * len(spare)
        if len(places) <= _MAX_UNKNOWNS:
            for shares in _shares(places, totals, images):
                yield _terms(places, totals, shares)


def _products(placed: PlacedOperator) -> Iterator[PlacedOperator]:
    """Yield each product with its exact coefficient, and with its adjoint if that is another."""
    from symparent.formulas.expressions import operator_of

    network, seen = placed.network, set()
    spaces = [network.space(site.name) for site in placed.sites]
    exact = operator_of(without_generators(placed.text, network, placed.sites), spaces)
    for product in filter(None, exact):
        pair = [
            p for p in dict.fromkeys([product, adjoint(product)]) if p in exact and p not in seen
        ]
        seen.update(pair)
        if text := " + ".join(f"({exact[p]}) {format_product(p)}" for p in pair):
            yield PlacedOperator.read(network, placed.sites, text.replace("(1) ", "")).trimmed()


def _fields(network: Network) -> Iterator[PlacedOperator]:
    """Yield a basis of the even Hermitian operators on each site, without the identity."""
    for name in network.physical:
        site, states = Site(name, (0,) * network.lattice.dimension), network.space(name).dimension
        particles = network.space(name).particles
        texts = [f"E0[{a},{a}]" for a in range(1, states)]
        for a, b in combinations(range(states), 2):
            if (particles[a] - particles[b]) % 2 == 0:
                texts += [f"E0[{a},{b}] + h.c.", f"I E0[{a},{b}] + h.c."]
        yield from (PlacedOperator.read(network, [site], text) for text in texts)


def _shares(places: list[_Place], totals: list[int], images: Images) -> Iterator[np.ndarray]:
    """Yield shares near those with the smallest kernel and the best margin, the simplest first."""
    patches = images.problem.patches
    bases = [images.image(k).basis() for k in range(len(patches))]
    zero = max(images.image(k).precision.zero for k in range(len(patches)))
    # The unknowns are the shares, the constant of each patch, and the overall scale.
    operators = [(place.patch, place.at.operator) for place in places]
    operators += [(k, {(): 1}) for k in range(len(patches))]
    matrices = [LocalSum.of(h.items(), patches[k].dimensions).dense() for k, h in operators]
    sums = np.zeros((len(totals), len(operators) + 1))
    sums[[place.piece for place in places], range(len(places))], sums[:, -1] = (
        1,
        np.negative(totals),
    )

    def on_patch(k: int) -> np.ndarray:
        stack = (m if p == k else 0 for (p, _), m in zip(operators, matrices, strict=True))
        return np.array([np.broadcast_to(m, (patches[k].size,) * 2) for m in (*stack, 0)])

    def vanishing_on(kernels: list[np.ndarray]) -> np.ndarray:
        actions = [(on_patch(k) @ v).reshape(sums.shape[1], -1).T for k, v in enumerate(kernels)]
        rows = np.vstack([sums, *(a.real for a in actions), *(a.imag for a in actions)])
        return scipy.linalg.null_space(triangular_factor(rows), zero)

    space = vanishing_on(bases)
    if abs(space[-1]).max(initial=0) < zero:
        return
    rests = [scipy.linalg.null_space(basis.conj().T) for basis in bases]
    blocks = [v.conj().T @ np.tensordot(space.T, on_patch(k), 1) @ v for k, v in enumerate(rests)]
    is_complex = tuple(bool(np.iscomplexobj(block)) for block in blocks)
    cone = Cone(tuple(rest.shape[1] for rest in rests), (1,) * len(rests), is_complex)
    left, sizes, rows = np.linalg.svd(cone.pack(blocks), full_matrices=False)
    kept = sizes > zero * sizes[0]
    if (face := semidefinite_face(cone, rows[kept])) is None:
        return
    best = space @ (left[:, kept] / sizes[kept]) @ face.weights
    if best[-1] > zero * abs(best).max():
        kernels = zip(bases, rests, face.kernels, strict=True)
        space = vanishing_on([np.hstack([basis, rest @ more]) for basis, rest, more in kernels])
        yield from _rounded(best / best[-1], space)


def _rounded(point: np.ndarray, space: np.ndarray) -> Iterator[np.ndarray]:
    """Yield points of `space` near `point`, whose free coordinates are fractions."""
    preferred = space.T * np.r_[np.ones(len(point) - 1), 1e3]  # the scale must be free, and stay 1
    free = scipy.linalg.qr(preferred, pivoting=True, mode="r")[1][: space.shape[1]]
    for denominator in _DENOMINATORS[: 1 if len(free) == 1 else None]:
        yield space @ np.linalg.solve(
            space[free], (point[free] * denominator).round() / denominator
        )


def _terms(places: list[_Place], totals: list[int], shares: np.ndarray) -> list[Term]:
    """Return the terms. The last share of each operator is exactly what the others leave."""
    from symparent.formulas.expressions import formula_of

    left, terms = list(map(formula_of, map(str, totals))), []
    last = {place.piece: k for k, place in enumerate(places)}
    for k, (piece, patch, at) in enumerate(places):
        number = closed_form(shares[k], 1e-10) if abs(shares[k]) > 1e-10 else 0
        share = left[piece] if last[piece] == k else formula_of(format_number(number, 17))
        left[piece] -= share
        if not share.is_Rational:
            scaled = read_placed(at.network, at.sites, f"({share}) * ({at.text})")
            terms.append(written_term(scaled, Fraction(1), patch))
        elif share:
            terms.append(written_term(at, Fraction(share.p, share.q), patch))
    return terms
