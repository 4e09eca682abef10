"""Making an exact certificate that a basis has no parent term."""

from __future__ import annotations

import math
from operator import itemgetter
from typing import Any

import numpy as np

from symparent.errors import UndecidedError
from symparent.exact.contraction import spanning_vectors
from symparent.exact.equations import equations
from symparent.exact.floats import orthonormal_columns
from symparent.exact.linear import null_space
from symparent.exact.literals import inverse
from symparent.exact.matrices import require_dense
from symparent.exact.numbers import Exact
from symparent.exact.sums import distinct, moved_sum
from symparent.geometry.point_group import Permutation
from symparent.linalg.precision import Precision
from symparent.networks.image import Image
from symparent.proofs.faces import Solutions, vanishing_mixture
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.refutation import averaged_operators, permuted_states
from symparent.proofs.kernel.span import basis_elements
from symparent.proofs.rounding import annihilates, probe_counts
from symparent.proofs.terms import literal
from symparent.runtime.progress import log


def find_obstruction(patch: WrittenPatch, number: int) -> dict[str, Any]:
    """Return the entries of the `proof` table for this patch."""
    require_dense(patch.size)
    log.info("patch %d: contracting the tensors in exact arithmetic", number)
    vectors = spanning_vectors(patch.nodes)
    image = orthonormal_columns(vectors)
    dimension = image.shape[1]
    if not 0 < dimension < patch.size:
        raise UndecidedError(
            f"the tensors as written have an image of dimension {dimension:,} in {patch.size:,} "
            "states; write them exactly, or grow the patch, and solve again"
        )
    permutations = _symmetries(patch, image)
    operators = averaged_operators(patch, permutations)
    log.info("patch %d: the exact null space of %s operators", number, f"{len(operators):,}")
    for probes in probe_counts(dimension):
        kernel = null_space(equations(operators, vectors, patch.dimensions, probes))
        if annihilates(operators, kernel, vectors, patch.dimensions):
            break
    log.info("patch %d: looking for vectors on which it has zero expectation", number)
    columns, weights = vanishing_mixture(Solutions(patch, operators, kernel), image)
    return {
        "image_dimension": dimension,
        "permutations": list(map(list, permutations)),
        "probes": probes,
        "vectors": _tables(columns, weights),
    }


def _symmetries(patch: WrittenPatch, image: np.ndarray) -> list[Permutation]:
    """Return the elements of the point group that seem to keep the image and the basis."""
    held = Image.of_basis(patch.dimensions, image, Precision())
    elements = [] if patch.images else distinct(basis_elements(patch))
    kept = []
    for permutation in patch.point_group:
        images = [moved_sum(element, [permutation]) for element in elements]
        keeps_basis = len(distinct(elements + images)) == len(elements)
        if keeps_basis and held.keeps(itemgetter(permuted_states(permutation, patch))):
            kept.append(permutation)
    return kept or patch.point_group[:1]


def _tables(columns: Exact, weights: Exact) -> list[dict[str, Any]]:
    """Return each vector as coprime integers, and weights to match, the first being 1."""
    tables, unit = [], None
    for k in range(columns.shape[1]):
        parts = columns[:, k].parts
        whole = Exact(parts, math.gcd(*(n for part in parts.values() for n in part)))
        weight = weights[k, 0] * Exact.of(whole.denominator**2)
        unit = unit or inverse(weight)
        indices = [i for i in range(columns.shape[0]) if whole[i]]
        values = [literal(whole[i]) for i in indices]
        tables.append({"weight": literal(weight * unit), "indices": indices, "values": values})
    return tables
