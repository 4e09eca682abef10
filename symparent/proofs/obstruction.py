"""Making an exact certificate that a basis has no parent term."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from symparent.errors import UndecidedError
from symparent.geometry.point_group import Permutation
from symparent.networks.image import Image, patch_image
from symparent.networks.patch import Patch
from symparent.problems.problem import Basis, Problem
from symparent.proofs.check import averaged_operators, permuted_states
from symparent.proofs.constraints import equations
from symparent.proofs.exact import Exact
from symparent.proofs.faces import Solutions, vanishing_mixture
from symparent.proofs.image import spanning_vectors
from symparent.proofs.linear import null_space, rank
from symparent.proofs.literals import inverse
from symparent.proofs.matrices import require_dense
from symparent.proofs.rounding import annihilates, probe_counts
from symparent.proofs.span import basis_elements, distinct, moved
from symparent.proofs.terms import literal
from symparent.runtime.progress import log


def find_obstruction(problem: Problem, number: int) -> dict[str, Any]:
    """The entries of the `proof` table for this patch."""
    patch, basis = problem.patches[number], problem.bases[number]
    require_dense(patch.size)
    log.info("patch %d: contracting the tensors in exact arithmetic", number)
    vectors = spanning_vectors(patch)
    dimension, image = rank(vectors), patch_image(patch)
    if dimension != image.dimension or dimension == patch.size:
        raise UndecidedError(
            f"the tensors as written have an image of dimension {dimension:,} in {patch.size:,} "
            f"states, and {image.dimension:,} in floating point; write them exactly, or grow the "
            "patch, and solve again"
        )
    permutations = _symmetries(patch, basis, image)
    operators = averaged_operators(patch, basis, permutations)
    log.info("patch %d: the exact null space of %s operators", number, f"{len(operators):,}")
    for probes in probe_counts(dimension):
        kernel = null_space(equations(operators, vectors, patch.dimensions, probes))
        if annihilates(operators, kernel, vectors, patch.dimensions):
            break
    log.info("patch %d: looking for vectors on which it has zero expectation", number)
    columns, weights = vanishing_mixture(Solutions(patch, operators, kernel), image.basis())
    return {
        "image_dimension": dimension,
        "permutations": list(map(list, permutations)),
        "probes": probes,
        "vectors": _tables(columns, weights),
    }


def _symmetries(patch: Patch, basis: Basis, image: Image) -> list[Permutation]:
    """The elements of the point group that seem to keep the image and the basis."""
    samples = image.random_vectors(2, np.random.default_rng(0))
    elements = [] if basis.images else distinct(basis_elements(patch, basis))
    kept = []
    for permutation in patch.point_group:
        turned = samples[permuted_states(permutation, patch)]
        images = [moved(element, [permutation]) for element in elements]
        if np.linalg.norm(image.project(turned) - turned) < 1e-11 and len(
            distinct(elements + images)
        ) == len(elements):
            kept.append(permutation)
    return kept or patch.point_group[:1]


def _tables(columns: Exact, weights: Exact) -> list[dict[str, Any]]:
    """Each vector as integers with no common factor, and weights to match, the first being 1."""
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
