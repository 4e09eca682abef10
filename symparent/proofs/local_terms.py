"""Splitting H into small terms that are each zero on the state and nowhere negative."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy.linalg

from symparent.exact.contraction import spanning_vectors
from symparent.exact.literals import inverse
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE, Exact
from symparent.exact.sums import ExactSum, collected, moved_sum
from symparent.linalg.echelon import triangular_factor
from symparent.operators.products import Product, format_product, relabel, support
from symparent.proofs.kernel.plane import Shape, at_origin
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.region import Terms
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Summand
from symparent.proofs.part import Table, rounded_down
from symparent.proofs.terms import literal

MAX_STATES = 1024
_MAX_UNKNOWNS, _MAX_SHARE = 2000, 1000

Support = tuple[int, ...]


def find_local_terms(terms: Terms, groups: Sequence[Sequence[ExactSum]]) -> LocalTerms | str:
    """Return the finest split that is found, or else the reason why there is none.

    `groups` has each patch's term in the parts in which it was written, which are tried first.
    """
    by_shape: dict[Shape, list[Summand]] = defaultdict(list)
    for (patch, h), parts in zip(terms, groups, strict=True):
        splitter = _Splitter(patch)
        summands = splitter.split_each(parts) or splitter.split(h)
        if summands is None:
            return (
                "H was not split into terms that are each nowhere negative and act on at most "
                f"{MAX_STATES:,} states"
            )
        for summand in summands:
            by_shape[summand.sites].append(summand)
    merged = (
        _with_level(
            replace(same[0], operator=collected(x for s in same for x in s.operator.items()))
        )
        for same in by_shape.values()
    )
    return LocalTerms(tuple(merged))


def local_terms_table(terms: LocalTerms) -> Table:
    listed = [
        {
            "sites": list(map(str, summand.sites)),
            "products": list(map(format_product, summand.operator)),
            "weights": [literal(weight.reduced()) for weight in summand.operator.values()],
            "level": float(summand.level),
        }
        for summand in terms.summands
    ]
    return {"kind": LocalTerms.kind, "terms": listed}


def _with_level(summand: Summand) -> Summand:
    """Return the term with a level just below the least of its eigenvalues that is not zero."""
    levels = np.hstack([np.linalg.eigvalsh(block.floats()) for block, _ in summand.blocks])
    norm = abs(levels).max()
    least = levels[abs(levels) > 1e-11 * norm].min(initial=norm)
    share = 0.9999 if least > 1e-4 * norm else 0.5
    return replace(summand, level=rounded_down(share * least * (1 + 1e-12)))


class _Splitter:
    """It splits the term of one patch, with the help of one random vector of the image."""

    def __init__(self, patch: WrittenPatch) -> None:
        image = spanning_vectors(patch.nodes)
        weights = np.random.default_rng(0).integers(1, 1000, (image.shape[1], 1)).astype(object)
        self.patch, self.dimensions = patch, patch.dimensions
        self.state = (image @ Exact({1: weights})).map(lambda part: part.reshape(self.dimensions))
        self.floats = self.state.scaled_floats()

    def split_each(self, parts: Sequence[ExactSum]) -> list[Summand] | None:
        summands = []
        for part in parts:
            if (found := self.split(part)) is None:
                return None
            summands += found
        return summands

    def split(self, h: ExactSum) -> list[Summand] | None:
        """Take off the products of one support that make a term, and share out the others."""
        h = {product: weight for product, weight in h.items() if product}
        groups: dict[Support, ExactSum] = defaultdict(dict)
        for product, weight in h.items():
            groups[support(product)][product] = weight
        if any(self._states(sites) > MAX_STATES for sites in groups):
            return None
        alone = {sites: term for sites in groups if (term := self._summand(groups[sites], sites))}
        rest = {product: weight for product, weight in h.items() if support(product) not in alone}
        if (shared := self._shared_out(rest)) is not None:
            return [*alone.values(), *shared]
        if alone and (shared := self._shared_out(h)) is not None:
            return shared
        whole = self._summand(h, tuple(sorted(set().union(*groups))))
        return [whole] if whole else None

    def _states(self, sites: Support) -> int:
        return math.prod(self.dimensions[i] for i in sites)

    def _summand(self, operator: ExactSum, sites: Support) -> Summand | None:
        """Return the operator with a constant that makes it zero on the state, if it is a term."""
        if self._states(sites) > MAX_STATES:
            return None
        order = sorted(sites, key=self.patch.listed.__getitem__)
        local = moved_sum(operator, [{site: k for k, site in enumerate(order)}])  # type: ignore[list-item]
        dimensions = tuple(self.dimensions[i] for i in order)
        columns = self.state.map(
            lambda part: np.moveaxis(part, order, range(len(order))).reshape(
                self._states(sites), -1
            )
        )
        acted = exact_matrix(local, dimensions) @ columns
        at = tuple(np.argwhere(sum(part != 0 for part in columns.parts.values()))[0])
        value = (acted[at] * inverse(columns[at])).reduced()
        if acted - columns * value or not (local := collected([*local.items(), ((), -value)])):
            return None
        shape = at_origin([self.patch.listed[i] for i in order])
        summand = _with_level(Summand(shape, dimensions, local, Fraction(0)))
        return summand if summand.is_above_level() else None

    def _shared_out(self, h: ExactSum) -> list[Summand] | None:
        """Return a term on each of the largest supports, with a share of each product within it."""
        supports = {support(product) for product in h}
        largest = sorted(s for s in supports if not any(set(s) < set(t) for t in supports))
        places = [(p, sites) for sites in largest for p in h if set(support(p)) <= set(sites)]
        if len(places) > _MAX_UNKNOWNS:
            return None
        shares = self._shares(h, places) if len(places) > len(h) else [Fraction(1)] * len(h)
        totals: dict[Product, Fraction] = defaultdict(Fraction)
        operators: dict[Support, ExactSum] = defaultdict(dict)
        for (product, sites), share in zip(places, shares, strict=True):
            totals[product] += share
            if share:
                operators[sites][product] = h[product] * Exact.of(share)
        if set(totals.values()) - {1}:
            return None
        summands = [self._summand(operator, sites) for sites, operator in operators.items()]
        return None if None in summands else list(filter(None, summands))

    def _shares(self, h: ExactSum, places: list[tuple[Product, Support]]) -> list[Fraction]:
        """Return the most even shares that make the state an eigenvector on each support."""
        state = self.floats.ravel() / np.linalg.norm(self.floats)
        scale = max(abs(weight.rounded()) for weight in h.values()) * np.linalg.norm(self.floats)
        actions = {}
        for product, weight in h.items():
            acted = self._acted(product) * weight.rounded() / scale
            acted -= state * np.vdot(state, acted)
            actions[product] = np.r_[acted.real, acted.imag]
        equations = [
            triangular_factor(np.transpose([actions[p] for p, own in places if own == sites]))
            for sites in dict.fromkeys(sites for _, sites in places)
        ]
        sums = np.array([[p == product for p, _ in places] for product in h], float)
        matrix = np.vstack([sums, scipy.linalg.block_diag(*equations)])
        shares = np.linalg.lstsq(matrix, np.arange(len(matrix)) < len(h), rcond=1e-11)[0]
        return [Fraction(share).limit_denominator(_MAX_SHARE) for share in shares]

    def _acted(self, product: Product) -> np.ndarray:
        sites = support(product)
        sign, local = relabel(product, {site: k for k, site in enumerate(sites)})
        matrix = exact_matrix({local: ONE}, tuple(self.dimensions[i] for i in sites)).floats()
        front = np.moveaxis(self.floats, sites, range(len(sites)))
        acted = (sign * matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
        return np.moveaxis(acted, range(len(sites)), sites).ravel()
