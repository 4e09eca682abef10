"""`expand_matrix`: an SU(2)-invariant matrix as a sum of products in normal form."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from symparent.algebra.bonds import Bonds, as_powers, as_projectors, interpolate, require_small
from symparent.algebra.degrees import invariant_count
from symparent.algebra.derivation import NOTEBOOK_TERMS, SpinLike, spin_spaces
from symparent.algebra.fitting import any_spin_terms
from symparent.algebra.words import cleaned, spin_half_terms
from symparent.errors import InputError, LimitError
from symparent.notation import symbolic
from symparent.notation.steps import Step, standalone, steps_latex, steps_notebook, steps_text
from symparent.operators.matrices import embed, factor_matrix
from symparent.operators.products import Factor, Product, format_product, support
from symparent.operators.spaces import Space, spin_matrices
from symparent.runtime.limits import require_memory

MAX_SITES = 12
MAX_INVARIANTS = 2000
TOLERANCE = 1e-11


class SupportCost(NamedTuple):
    """This counts the terms on exactly `sites` sites, and their share of the squared norm."""

    sites: int
    products: int
    weight: float


@dataclass(frozen=True, repr=False)
class Expansion:
    """`terms` maps each product, in the operator syntax, to its coefficient.

    The weights in `costs` do not depend on the choice of normal form; the counts do.
    """

    terms: dict[str, complex]
    costs: tuple[SupportCost, ...]
    _products: tuple[Product, ...]

    def _step(self, limit: int | None = None) -> Step:
        pairs = list(zip(self.terms.values(), self._products, strict=True))[:limit]
        shown = (symbolic.term(value, symbolic.product(p)) for value, p in pairs)
        right = symbolic.total(shown, len(self.terms) - len(pairs))
        return Step("expansion", symbolic.Formula("M", "M"), right)

    def latex(self, *, fragment: bool = False) -> str:
        """Return all terms as a document, or as a fragment to \\input that needs only amsmath."""
        text = steps_latex([self._step()])
        return text if fragment else standalone(text)

    def __str__(self) -> str:
        rows = [f"{c.sites:>5}  {c.products:>8,}  {c.weight:.6f}" for c in self.costs]
        total = f"{'all':>5}  {len(self.terms):>8,}"
        formula = steps_text([self._step(NOTEBOOK_TERMS)])
        return "\n".join([formula, "", "sites  products  weight", *rows, total])

    def __repr__(self) -> str:
        return f"<Expansion: {len(self.terms):,} terms>"

    def _repr_latex_(self) -> str:
        return steps_notebook([self._step(NOTEBOOK_TERMS)])


def expand_matrix(
    matrix: Any,
    *,
    spin: SpinLike | Sequence[SpinLike] = "1/2",
    bond_projectors: bool = False,
    tolerance: float = TOLERANCE,
) -> Expansion:
    """Expand an SU(2)-invariant matrix in products of spin operators.

    Args:
        matrix: A dense or sparse matrix on up to 12 spins 1/2, or on a few larger spins.
            Site 0 is the most significant digit, and index 0 is m = +S.
        spin, bond_projectors: As for `derive`.
        tolerance: How far from invariant the matrix may be, relative to its largest entry.

    Example:
        >>> sorted(sp.expand_matrix(np.eye(4)[[0, 2, 1, 3]]).terms)
        ['(S0.S1)', '1']
    """
    if not 0 < tolerance < 1:
        raise InputError("must lie between 0 and 1", key="tolerance")
    spaces = spin_spaces(spin)
    try:
        matrix = matrix if sparse.issparse(matrix) else np.asarray(matrix)
    except ValueError:
        raise InputError("the rows differ in length; give a rectangular array") from None
    dimensions = check_shape(matrix.shape, spaces, bond_projectors)
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"the entries are of type {matrix.dtype}; give numbers")
    dtype = np.dtype(complex if matrix.dtype.kind == "c" else float)
    require_memory(5 * dtype.itemsize * matrix.shape[0] ** 2, "the expansion", "use fewer spins")
    dense: np.ndarray = np.array(
        matrix.toarray() if sparse.issparse(matrix) else matrix, dtype, order="C"
    )
    scale = float(np.abs(dense).max())
    if not math.isfinite(scale):
        raise InputError("the matrix has a NaN or an infinite entry; give finite numbers")
    dense /= scale or 1
    _check_invariant(dense, dimensions, tolerance)
    if bond_projectors or (len(dimensions) == 2 and max(dimensions) > 2):
        terms, weights = _on_bond(dense, dimensions, Bonds(spaces), bond_projectors, tolerance)
    elif max(dimensions) > 2:
        terms, weights = any_spin_terms(dense, dimensions, tolerance)
    else:
        terms, weights = spin_half_terms(dense, len(dimensions), tolerance)
    counts = np.bincount([len(support(p)) for p in terms], minlength=len(weights))
    costs = (
        SupportCost(k, int(n), float(weights[k] / weights.sum())) for k, n in enumerate(counts) if n
    )
    return Expansion(
        {format_product(p): scale * (c if c.imag else c.real) for p, c in terms.items()},
        tuple(costs),
        tuple(terms),
    )


def check_shape(
    shape: tuple[int, ...], spaces: tuple[Space, ...], bond_projectors: bool
) -> tuple[int, ...]:
    """Return the dimension of each site."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"the array has shape {list(shape)}; give a square matrix")
    if bond_projectors or any(space.dimension > 2 for space in spaces):
        require_small(spaces)
        dimensions = tuple(space.dimension for space in spaces)
        if len(spaces) == 1:
            dimensions *= max(2, round(math.log(max(shape[0], 1), dimensions[0])))
        if bond_projectors and len(dimensions) != 2:
            raise InputError("with bond projectors, give a matrix on two sites")
        if math.prod(dimensions) != shape[0]:
            raise InputError(
                f"the matrix has {shape[0]} rows, but {len(dimensions)} such spins have "
                f"{math.prod(dimensions)} states; check the spin"
            )
        if (count := invariant_count([d - 1 for d in dimensions])) > MAX_INVARIANTS:
            raise LimitError(
                f"these spins have {count:,} invariant operators, and above spin 1/2 a matrix is "
                f"expanded in up to {MAX_INVARIANTS:,}; take fewer sites"
            )
        return dimensions
    sites = shape[0].bit_length() - 1
    if sites < 1 or shape[0] != 2**sites:
        raise InputError(f"the matrix has {shape[0]} rows, not a power of 2; give the spin")
    if sites > MAX_SITES:
        raise LimitError(f"matrices are expanded on up to {MAX_SITES} spins, not {sites}")
    return (2,) * sites


def _check_invariant(matrix: np.ndarray, dimensions: tuple[int, ...], tolerance: float) -> None:
    """A matrix that commutes with the total Sz and S+ commutes with S- too."""
    lowered = np.indices(dimensions).sum(axis=0).ravel()
    sectors = [np.flatnonzero(lowered == k) for k in range(lowered.max() + 1)]
    raising: sparse.csr_matrix = sum(
        embed([((k,), spin_matrices(d)["+"])], dimensions) for k, d in enumerate(dimensions)
    )
    errors = {"z": 0.0, "+": 0.0}
    for row, charge in zip(matrix, lowered, strict=True):
        errors["z"] = max(errors["z"], np.abs(row * (lowered - charge)).max())
    for high, low in pairwise(sectors):
        step = raising[high][:, low]
        commutator = step @ matrix[np.ix_(low, low)] - matrix[np.ix_(high, high)] @ step
        errors["+"] = max(errors["+"], np.abs(commutator).max())
    for axis, error in errors.items():
        if error > tolerance * sum(dimensions):
            raise InputError(
                f"the matrix is not SU(2)-invariant: its commutator with the total S{axis} is "
                f"{error:.1e} of its largest entry; check the spin and the order of the states, "
                "or raise the tolerance"
            )


def _on_bond(
    matrix: np.ndarray, dimensions: tuple[int, ...], bonds: Bonds, projectors: bool, cutoff: float
) -> tuple[dict[Product, complex], np.ndarray]:
    levels = bonds.levels((0, 1))
    spins = np.array(list(levels))
    parts = [factor_matrix(Factor((0, 1), "Proj", label=(twice,)), dimensions) for twice in levels]
    values = cleaned(np.array([np.vdot(p, matrix) for p in parts]) / (spins + 1), cutoff)
    whole = np.vdot(matrix, matrix).real
    if projectors:
        products = [as_projectors(((0, 1, twice),)) for twice in levels]
        weights = np.array([0, 0, whole])
    else:
        products = [as_powers(((0, 1, n),) if n else ()) for n in range(len(levels))]
        points = tuple(levels.values())
        table = np.array(
            [interpolate(points, tuple(p == q for q in points)) for p in points], float
        )
        values = cleaned(values @ table, cutoff * (abs(values) @ abs(table)))
        constant = abs(np.trace(matrix)) ** 2 / len(matrix)
        weights = np.array([constant, 0, max(whole - constant, 0)])
    return {p: complex(v) for p, v in zip(products, values, strict=True) if v}, weights
