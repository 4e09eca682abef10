"""A Hamiltonian with each orbit written once, as a sum over bonds or plaquettes where it is one."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from symparent.errors import InputError
from symparent.formulas.parameters import as_written
from symparent.geometry.lattice import Site
from symparent.hamiltonians.ends import Ends, placed_ends
from symparent.hamiltonians.terms import Hamiltonian, patch_products, per_cell
from symparent.networks.network import Network, Patch
from symparent.networks.placed import PlacedOperator, shape_placements
from symparent.notation.factoring import added, as_factor, factored_text
from symparent.notation.numbers import Number, format_number
from symparent.notation.roots import closed_form, known_number
from symparent.notation.sums import factored, simplest_first, sum_text
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import factor_matrix
from symparent.operators.products import Factor, support
from symparent.operators.sums import OperatorSum, collect
from symparent.problems.sums import LatticeTerm

_NOUNS = {
    "site": "sites",
    "bond": "bonds",
    "triangle": "triangles",
    "simplex": "vertices",
    "plaquette": "plaquettes",
    "cross": "sites",
    "star": "stars",
}
_MAX_DENSE = 256  # states of a term whose levels are looked at
_FULL = 1e-14  # the precision of numbers that are to be read back


@dataclass(frozen=True, eq=False)
class OrbitSum:
    """This is `weight` times `first`, summed over the `count` placements in each cell.

    Those are the placements of the shape `on` or else, if there are several, the images. A term at
    an `end` of an open chain, "left" or "right", stands only there.
    """

    first: PlacedOperator
    weight: float = 1.0
    on: str | None = None
    count: int = 1
    end: str = ""

    @property
    def noun(self) -> str:
        if self.on == "simplex" and len(self.first.sites) > 4:  # a node in the middle of a ring
            return "plaquettes"
        is_bravais = len(self.first.network.physical) == 1
        return _NOUNS[self.on] if self.on else "sites" if is_bravais else "cells"

    @property
    def images(self) -> int:
        """Return the number of further images that the sum over cells has."""
        return 0 if self.on else self.count - 1

    @property
    def needs_legend(self) -> bool:
        """Return whether a reader must be told which site has which number."""
        if self.on not in ("site", "bond", "triangle"):
            return bool(self.first.sites)
        turned = self.first.sites[1:] + self.first.sites[:1], self.first.sites[::-1]
        spaces = {self.first.network.space(site.name) for site in self.first.sites}
        is_symmetric = all(f.about.su2 and f.about.real for p in self.first.operator for f in p)
        if len(spaces) > 1:
            return not (is_symmetric and self.on == "bond")
        return not all(self.first.at(sites).is_like(self.first) for sites in turned)

    def printed(self, precision: float) -> tuple[Number, str]:
        """Return a factor and the operator's text, with the digits that are known."""
        if self.first.text:
            return closed_form(self.weight, precision), as_written(self.first.text)
        operator = {product: self.weight * x for product, x in self.first.operator.items()}
        factor = factored(operator, precision).factor
        scaled = {product: x / complex(factor) for product, x in operator.items()}
        return factor, factored_text(scaled, partial(known_number, precision=precision))

    @property
    def term(self) -> LatticeTerm:
        """Return the sum as a problem file has it, with every digit."""
        number = partial(closed_form, precision=_FULL)
        if self.first.text:
            text = as_written(self.first.text)
            text = text if self.weight == 1 else sum_text([(number(self.weight), f"({text})")], 17)
        else:
            operator = {product: self.weight * x for product, x in self.first.operator.items()}
            text = factored_text(operator, number, 17)
        if self.on:
            return LatticeTerm(text, self.on)
        network = self.first.network
        anywhere = (Site(network.physical[0], (0,) * network.lattice.dimension),)
        return LatticeTerm(text, None, self.first.sites or anywhere, self.count > 1)


def orbit_sums(hamiltonian: Hamiltonian) -> list[OrbitSum]:
    """Return sums that add up to the Hamiltonian, at the values of its parameters."""
    if hamiltonian.ends:
        return _on_an_open_chain(hamiltonian, hamiltonian.ends)
    problem, written = hamiltonian.problem, _written_pieces(hamiltonian)
    rest = per_cell(Hamiltonian(problem, tuple(t for t in hamiltonian.terms if not t.written)))
    by_support: dict[tuple[int, ...], OperatorSum[complex]] = defaultdict(dict)
    for product in simplest_first(rest.terms):
        by_support[support(product)][product] = rest.terms[product]
    constant = by_support.pop((), {(): 0})[()].real
    pieces = (PlacedOperator(problem.network, rest.sites, h) for h in by_support.values())
    plain = [OrbitSum(piece.trimmed()) for piece in pieces]
    shapes = _Shapes(problem.network)
    sums = _joined(_orbits(written, shapes) + _orbits(plain, shapes))
    if not sums:
        return [OrbitSum(PlacedOperator(problem.network, (), {(): constant}))]
    sums = _with_constant(sums, constant)
    # Chains keep the polynomial that their papers print, and so does what was multiplied out.
    is_multiplied_out = any(basis.family == "general" for basis in problem.bases)
    if problem.network.lattice.dimension == 1 or is_multiplied_out:
        return sums
    return list(map(_in_projectors, sums))


def _written_pieces(hamiltonian: Hamiltonian) -> list[OrbitSum]:
    """Return the terms that have a text, with the weights of translates added up."""
    problem, pieces = hamiltonian.problem, list[OrbitSum]()
    for term in (term for term in hamiltonian.terms if term.written):
        sites = problem.patches[term.patch].sites
        text = term.formula.written if term.formula else term.written
        placed = PlacedOperator(problem.network, sites, collect(term.weighted()), text).trimmed()
        k = next((k for k, piece in enumerate(pieces) if piece.first.is_like(placed)), None)
        if k is None:
            pieces.append(OrbitSum(placed, term.coefficient))
        else:
            pieces[k] = replace(pieces[k], weight=pieces[k].weight + term.coefficient)
    largest = max((abs(term.coefficient) for term in hamiltonian.terms), default=0.0)
    rounded = (replace(piece, weight=float(f"{piece.weight:.15g}")) for piece in pieces)
    return [piece for piece in rounded if abs(piece.weight) > 1e-13 * largest]


@dataclass(frozen=True, eq=False)
class _Shapes:
    """The placements of a network's shapes, which are worked out when they are first needed."""

    network: Network

    def of_size(self, count: int) -> Iterator[tuple[str, list[tuple[Site, ...]]]]:
        if self.network.is_fermionic:  # their signs are those of the chain's order, and no shape's
            return iter(())
        listed = self._small if count <= 2 else self._large
        return ((name, found) for name, found in listed if set(map(len, found)) == {count})

    @cached_property
    def _small(self) -> list[tuple[str, list[tuple[Site, ...]]]]:
        # Bonds that do not join up, such as dimers, are not what a reader takes for the bonds.
        listed = self._placements(list(_NOUNS)[:2])
        return [(name, found) for name, found in listed if len(found) >= len(self.network.physical)]

    @cached_property
    def _large(self) -> list[tuple[str, list[tuple[Site, ...]]]]:
        is_row = self.network.lattice.dimension == len(self.network.physical) == 1
        return [] if is_row else list(self._placements(list(_NOUNS)[2:]))

    def _placements(self, names: list[str]) -> Iterator[tuple[str, list[tuple[Site, ...]]]]:
        for name in names:
            with suppress(InputError):  # a shape that the lattice does not have
                yield name, shape_placements(self.network, name)


def _orbits(pieces: list[OrbitSum], shapes: _Shapes) -> list[OrbitSum]:
    left, sums = list(pieces), []
    while left:
        piece = left[0]
        same = [other for other in left if abs(other.weight / piece.weight - 1) < 1e-12]
        for on, placed in [*_on_shapes(piece.first, shapes), (None, [piece.first])]:
            members = [next((o for o in same if o.first.is_like(at)), None) for at in placed]
            if all(members) and piece in members and len(set(members)) == len(members):
                sums.append(OrbitSum(placed[0], piece.weight, on, len(placed)))
                left = [other for other in left if other not in members]
                break
    return sums


def _on_shapes(
    piece: PlacedOperator, shapes: _Shapes
) -> Iterator[tuple[str | None, list[PlacedOperator]]]:
    """Yield the operator on every placement of each shape that it could be on, then its images."""
    if not piece.sites:
        return
    for name, placements in shapes.of_size(len(piece.sites)):
        for sites in placements:
            for renumbered in piece.translates_in(Patch(piece.network, sites)):
                for form in (piece, renumbered):
                    if all(_fits(form, at) for at in placements):
                        yield name, [form.at(at) for at in placements]
    if not piece.network.is_fermionic:
        yield None, piece.images()


def _fits(piece: PlacedOperator, sites: Sequence[Site]) -> bool:
    spaces = [piece.network.space(site.name) for site in sites]
    factors = {factor for product in piece.operator for factor in product}
    return not any(f.about.misfit(f.label, [spaces[i] for i in f.sites]) for f in factors)


def _joined(sums: list[OrbitSum]) -> list[OrbitSum]:
    """Add up sums over one shape, and sums with one placement that lie within each other."""
    kept: list[OrbitSum] = []
    for each in sorted(sums, key=lambda each: -len(each.first.sites)):
        for k, other in enumerate(kept):
            if (inside := _within(each, other)) is not None:
                kept[k] = replace(
                    other, first=_sum_of(other, replace(each, first=inside)), weight=1.0
                )
                break
        else:
            kept.append(each)
    return sorted(kept, key=lambda each: [s.first.outline for s in sums].index(each.first.outline))


def _within(small: OrbitSum, large: OrbitSum) -> PlacedOperator | None:
    """Return the small sum's operator on the large one's sites, if one sum can hold both."""
    if bool(small.first.text) != bool(large.first.text) or not small.first.sites:
        return None
    if small.on and small.on == large.on:
        return small.first
    is_kept_apart = small.first.text and len(small.first.sites) < len(large.first.sites)
    if small.count > 1 or large.count > 1 or is_kept_apart:
        return None
    patch = Patch(large.first.network, large.first.sites)
    return next(iter(small.first.translates_in(patch)), None)


def _sum_of(*sums: OrbitSum) -> PlacedOperator:
    pairs = ((p, each.weight * x) for each in sums for p, x in each.first.operator.items())
    text = sums[0].first.text and _added_up([_closed(each.term.operator) for each in sums])
    return replace(sums[0].first, operator=collect(pairs), text=text)


def _added_up(texts: list[str]) -> str:
    """Return the sum of the texts, with the whole numbers that they start with as one."""
    found = [re.fullmatch(r"(\d+) ([-+] .*)", text) for text in texts]
    constant = sum(int(match[1]) for match in found if match)
    rest = (match[2] if match else text for match, text in zip(found, texts, strict=True))
    return added(*([str(constant)] if constant else []), *(x.removeprefix("+ ") for x in rest))


def _closed(text: str) -> str:
    """Return the text so that an h.c. in it reaches no further."""
    return as_factor(text) if text.endswith("h.c.") else text


def _with_constant(sums: list[OrbitSum], constant: float) -> list[OrbitSum]:
    """Share the constant so that each term has the least level 0 or, failing that, put it last."""
    shifts = [-_least_level(each) for each in sums]
    total = sum(each.count * shift for each, shift in zip(sums, shifts, strict=True))
    if not abs(total - constant) <= 1e-11 * abs(constant):
        shifts = [0.0] * (len(sums) - 1) + [constant / sums[-1].count]
    return [_plus(each, shift) for each, shift in zip(sums, shifts, strict=True)]


def _least_level(each: OrbitSum) -> float:
    operator = each.first.operator
    if len(operator) == 1 and all(f.kind in "XYZ" for product in operator for f in product):
        return -abs(each.weight * sum(operator.values()))
    matrix = _matrix(each)
    return np.nan if matrix is None else float(np.linalg.eigvalsh(matrix)[0])


def _matrix(each: OrbitSum) -> np.ndarray | None:
    network = each.first.network
    dimensions = [network.space(site.name).dimension for site in each.first.sites]
    if np.prod(dimensions, dtype=float) > _MAX_DENSE:
        return None
    return each.weight * LocalSum.of(each.first.operator.items(), dimensions).dense()


def _plus(each: OrbitSum, constant: float) -> OrbitSum:
    first, size = each.first, max(map(abs, each.first.operator.values()))
    if abs(shift := constant / each.weight) <= 1e-12 * size:
        return each
    text = first.text and added(_closed(first.text), format_number(closed_form(shift), 15))
    operator = collect([*first.operator.items(), ((), shift)])
    return replace(each, first=replace(first, operator=operator, text=text))


def _in_projectors(each: OrbitSum) -> OrbitSum:
    """Write a polynomial in (S0.S1) as a projector on a total spin, if it is one."""
    first = each.first
    is_polynomial = {f.kind for product in first.operator for f in product} == {"dot"}
    if first.text or len(first.sites) != 2 or len(first.operator) < 3 or not is_polynomial:
        return each
    dimensions = [first.network.space(site.name).dimension for site in first.sites]
    top = Factor((0, 1), "Proj", label=(sum(dimensions) - 2,))
    matrix = _matrix(each)
    spaces = {frozenset(first.network.space(s.name) for s in at.sites) for at in _placed(each)}
    if matrix is None or len(spaces) > 1:
        return each
    weight = matrix[0, 0].real
    if abs(matrix - weight * factor_matrix(top, dimensions)).max() > 1e-11 * abs(weight):
        return each
    return replace(each, first=replace(first, operator={(top,): 1}), weight=weight)


def _placed(each: OrbitSum) -> list[PlacedOperator]:
    placements = shape_placements(each.first.network, each.on) if each.on else [each.first.sites]
    return list(map(each.first.at, placements))


def _on_an_open_chain(hamiltonian: Hamiltonian, ends: Ends) -> list[OrbitSum]:
    """Return each patch's term whole, since what cancels between translates stays at the ends."""
    network, patches = hamiltonian.problem.network, enumerate(hamiltonian.problem.patches)
    terms = ((patch.sites, collect(patch_products(hamiltonian, k))) for k, patch in patches)
    bulk = [OrbitSum(PlacedOperator(network, sites, h)) for sites, h in terms if h]
    return bulk + [OrbitSum(placed, end=side) for side, placed in placed_ends(ends, network)]
