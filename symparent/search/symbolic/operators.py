"""The operators of a basis as exact text, with which a formula is written."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sparse
import sympy

from symparent.assess.patch_algebra import checked_text
from symparent.errors import InputError, LimitError
from symparent.families.family import family_of, image_moves, listed_supports
from symparent.formulas.expressions import operator_of
from symparent.formulas.parameters import as_written, valued
from symparent.notation.expressions import with_sites
from symparent.notation.sums import exact_text
from symparent.operators.coordinates import Coordinates
from symparent.operators.local_sum import LocalSum
from symparent.operators.products import Product
from symparent.operators.spaces import Dimensions, Space
from symparent.operators.sums import OperatorSum, collect, parse_expression
from symparent.runtime.limits import require_memory
from symparent.search.setup import Setup
from symparent.solvers.rank import row_space
from symparent.symmetry.group import Symmetries

MAX_OPERATORS = 1500
_DEPENDENT = 1e-9
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Operator:
    """One unknown coupling multiplies the sum of `texts`, which is `numbers` at one point."""

    texts: tuple[str, ...]
    numbers: OperatorSum[complex]
    name: str = ""
    spaces: tuple[Space, ...] = ()

    @cached_property
    def parts(self) -> list[OperatorSum[sympy.Expr]]:
        return [operator_of(text, self.spaces) for text in self.texts]

    @cached_property
    def formula(self) -> OperatorSum[sympy.Expr]:
        return collect(pair for part in self.parts for pair in part.items())


def alphabets(setup: Setup) -> list[list[Operator]]:
    """Return the symmetric operators, simplest first, in each spelling that the family has."""
    if setup.basis.operators:
        return [_written(setup)]
    found = [_of_orbits(setup)]
    if len(setup.orbits) > MAX_OPERATORS:
        raise LimitError(
            f"formulas are found for up to {MAX_OPERATORS:,} operators, and this basis has "
            f"{len(setup.orbits):,}; take a smaller one",
            key="basis",
        )
    spellings = set(family_of(setup.basis).spellings) - {setup.basis.family}
    for family in sorted(spellings) if max(setup.patch.dimensions) > 2 else ():
        bases = (replace(setup.basis, family=family),) * len(setup.problem.patches)
        other = replace(setup.problem, bases=bases, symmetries=None)
        with suppress(InputError):  # letters that these sites do not have
            found.append(_of_orbits(Setup.of(other, setup.index, setup.shared)))
    if not any(found):  # a symmetry whose generators depend on the parameters
        found = [_of_orbits(setup.with_only(Symmetries.none(len(setup.patch.sites))))]
    if not any(found):
        raise InputError("its operators are not known exactly; take another family", key="basis")
    return [operators for operators in found if operators]


def _of_orbits(setup: Setup) -> list[Operator] | None:
    operators = []
    for orbit in sorted(setup.orbits, key=lambda orbit: orbit.complexity):
        if (text := exact_text(orbit.weighted())) is None:
            return None
        operators.append(Operator((text,), dict(orbit.weighted())))
    return operators


def _written(setup: Setup) -> list[Operator]:
    """Return the user's own operators, each summed over the images that a symmetry gives it."""
    patch, basis, values = setup.patch, setup.basis, setup.problem.parameters
    moves = image_moves(patch, basis)
    group = setup.symmetries.group if basis.images else moves
    operators = [Operator(("1",), {(): 1})]
    for k, text in enumerate(checked_text(as_written(text)) for text in basis.operators):
        for placed in (
            [g[i] for i in placing] for placing in listed_supports(patch, basis) for g in moves
        ):
            images: dict[frozenset, tuple[str, OperatorSum[complex]]] = {}
            for placing in (with_sites(text, [g[i] for i in placed]) for g in group):
                numbers = parse_expression(valued(placing, values), patch.spaces)
                images.setdefault(_fingerprint(numbers, setup), (placing, numbers))
            total = collect(x for _, numbers in images.values() for x in numbers.items())
            texts = tuple(placing for placing, _ in images.values())
            name = basis.names[k] if basis.names else ""
            operators.append(Operator(texts, total, name, patch.spaces))
    return operators


def _fingerprint(operator: OperatorSum[complex], setup: Setup) -> frozenset:
    """Return what all spellings of an operator have in common."""
    coordinates = Coordinates.of([operator.items()], setup.patch.dimensions)
    total = collect(
        zip(coordinates.keys.tolist(), coordinates.values.real.tolist(), strict=True), _DEPENDENT
    )
    return frozenset((key, float(f"{value.real:.9g}")) for key, value in total.items())


def expansion(
    operators: Sequence[Operator],
    h: np.ndarray,
    dimensions: Dimensions,
    preferred: Collection[Product] = (),
) -> tuple[list[Operator], np.ndarray] | None:
    """Return independent operators and the coefficients that make h of them, if any do.

    Among dependent operators, those made of the `preferred` products are kept.
    """
    matrices = (
        LocalSum.of(operator.numbers.items(), dimensions).sparse() for operator in operators
    )
    flat = sparse.vstack([m.reshape(1, -1) for m in (sparse.csr_matrix(h), *matrices)], "csc")
    flat = sparse.hstack([flat.real, flat.imag], "csc")
    flat.eliminate_zeros()
    used = np.flatnonzero(np.diff(flat.indptr))
    require_memory(24.0 * flat.shape[0] * len(used), "the operators", "take a smaller basis")
    target, *listed = flat[:, used].toarray()
    norms = np.linalg.norm(listed, axis=1)
    rows = listed / np.where(norms > _DEPENDENT**2 * norms.max(), norms, np.inf)[:, None]
    foreign = np.array(
        [not all(p in preferred for p in operator.numbers) for operator in operators]
    )
    kept = np.sort(row_space(rows, _DEPENDENT, foreign * len(rows) + np.arange(len(rows))).kept)
    weights = np.linalg.lstsq(rows[kept].T, target)[0]
    if np.linalg.norm(weights @ rows[kept] - target) > _DEPENDENT * np.linalg.norm(target):
        return None
    weights[abs(weights) < _ROUNDING * abs(weights).max()] = 0
    return [operators[k] for k in kept], weights / norms[kept]
