"""On-site symmetries acting on operators: whether they keep a span, and what they leave fixed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np
import scipy.linalg
import scipy.sparse as sparse

from symparent.linalg.precision import TINY
from symparent.linalg.spectra import uncoupled_parts
from symparent.operators.coordinates import Coordinates, as_matrices
from symparent.operators.spaces import Dimensions
from symparent.operators.sums import OperatorSum, collect
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import track
from symparent.symmetry.on_site import OnSiteSymmetry

_DEPENDENT = 1e-12  # a relative eigenvalue of a Gram matrix that is zero
_IN_SPAN = 1e-9  # the relative distance of an operator that lies in a span
_ROUNDING = 1e-13  # of an overlap or a weight
_NO_WEIGHT = 1e-11  # a weight below this is left out of a combination
_PIVOT = 1e-10  # the least squared distance of an independent row


def coordinates(operators: Sequence[OperatorSum[complex]], dimensions: Dimensions) -> Coordinates:
    return Coordinates.of([operator.items() for operator in operators], dimensions)


def lies_in_span(candidates: Coordinates, operators: Coordinates) -> bool:
    span, rows = (matrix.real for matrix in as_matrices(operators, candidates))
    scale = sparse.diags(1 / np.maximum(_norms(span), TINY))
    unit = scale @ span
    weights = (
        scipy.linalg.pinvh((unit @ unit.T).toarray(), rtol=_DEPENDENT) @ (unit @ rows.T).toarray()
    )
    outside = _norms(rows - sparse.csr_matrix(weights.T) @ unit)
    return bool(
        np.all(outside <= _IN_SPAN * np.maximum(_norms(rows), _norms(span)[: len(outside)]))
    )


def keeps_span(
    operators: Sequence[OperatorSum[complex]], dimensions: Dimensions, symmetry: OnSiteSymmetry
) -> bool:
    if symmetry.is_manifest(operators):
        return True
    span = coordinates(operators, dimensions)
    return all(lies_in_span(change, span) for change in symmetry.changes(span))


def invariant_part(
    operators: Sequence[OperatorSum[complex]], dimensions: Dimensions, symmetry: OnSiteSymmetry
) -> list[OperatorSum[complex]]:
    """Return short combinations that span the operators with the symmetry, in their order."""
    if symmetry.is_manifest(operators):
        return list(operators)
    if (fixed := symmetry.fixes(operators, dimensions)) is not None:
        return list(compress(operators, fixed))
    span = coordinates(operators, dimensions)
    part, *changes = (matrix.real for matrix in as_matrices(span, *symmetry.changes(span)))
    norms = np.maximum(_norms(part), TINY)
    change = (sparse.diags(1 / norms) @ sparse.hstack(changes)).tocsr()
    gram = change @ change.T
    gram.data[abs(gram.data) < _ROUNDING] = 0
    gram.eliminate_zeros()
    parts = uncoupled_parts(gram)
    found = {k: operators[k] for k in np.flatnonzero(gram.diagonal() == 0).tolist()}
    require_memory(
        24 * max(map(len, parts)) ** 2, "symmetrising the basis", "take smaller supports"
    )
    order = np.concatenate(parts)
    gram, end = gram[order][:, order], 0
    for members in track(parts, "symmetrising the basis"):
        part, end = slice(end, end + len(members)), end + len(members)
        if len(members) == 1:
            continue
        for last, weights in _relations(gram[part, part].toarray()):
            weights = weights * norms[members[last]] / norms[members]
            total = collect(
                (product, _rounded(weights[k]) * weight)
                for k in np.flatnonzero(abs(weights) > _NO_WEIGHT)[::-1]
                for product, weight in operators[members[k]].items()
            )
            found[members[last]] = collect(total.items(), _NO_WEIGHT)
    return [found[k] for k in sorted(found) if found[k]]


def _relations(gram: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Return, for each row that depends on earlier ones, its index and the dependence."""
    factor = np.zeros_like(gram)
    pivots: list[int] = []
    dependent = []
    for k in range(len(gram)):
        column = gram[:, k] - factor[:, : len(pivots)] @ factor[k, : len(pivots)]
        if column[k] > _PIVOT:
            factor[:, len(pivots)] = column / np.sqrt(column[k])
            pivots.append(k)
        else:
            dependent.append(k)
    weights = np.eye(len(gram))[dependent]
    if dependent and pivots:
        lower, rest = factor[pivots, : len(pivots)], factor[dependent, : len(pivots)]
        weights[:, pivots] = -scipy.linalg.solve_triangular(lower, rest.T, lower=True, trans="T").T
    return list(zip(dependent, weights, strict=True))


def _rounded(weight: float) -> float:
    """Round the weights, most of which are simple fractions."""
    nearest = round(weight * 720) / 720
    return nearest if abs(weight - nearest) < _ROUNDING else float(weight)


def _norms(matrix: sparse.csr_matrix) -> np.ndarray:
    return np.sqrt(np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel())
