"""The proof that a basis holds no parent term."""

import logging
from collections.abc import Sequence

import numpy as np

from symparent.errors import InputError
from symparent.exact.equations import applied, equations
from symparent.exact.linear import null_space, rank
from symparent.exact.literals import exact_number
from symparent.exact.numbers import Exact, array, join
from symparent.exact.sums import ExactSum, distinct, hermitian_parts, moved_sum
from symparent.geometry.point_group import Permutation, compose
from symparent.operators.products import Product
from symparent.proofs.kernel.document import Fields, each, integer
from symparent.proofs.kernel.facts import checked_image, require
from symparent.proofs.kernel.reader import (
    WrittenPatch,
    read_patches,
)
from symparent.proofs.kernel.span import basis_elements
from symparent.proofs.kernel.verdict import PatchFacts, Verdict
from symparent.runtime.limits import require_memory

log = logging.getLogger("symparent")


def check(top: Fields) -> Verdict:
    patches = read_patches(top)
    claim = top.table("proof", "format patch image_dimension permutations probes vectors")
    require("terms" not in top.data, "a proof that there is no Hamiltonian cannot have terms")
    number, probes = claim.need("patch", integer), claim.need("probes", integer)
    require(0 <= number < len(patches), f"the problem has no patch {number}")
    require(0 < probes < 10**9, "the number of probes must be positive, and below 10^9")
    patch = patches[number]
    image, dimension = checked_image(number, patch, claim)

    permutations = claim.need("permutations", each(each(integer)))
    require(0 < len(permutations) <= 100, "there must be between 1 and 100 permutations")
    known = {tuple(range(len(patch.spaces)))}
    for permutation in permutations:
        # A composition of two that keep the image needs no check of its own.
        require(
            any(permutation == compose(a, b) for a in known for b in known)
            or _keeps_image(permutation, image, dimension, patch),
            f"{list(permutation)} is not a permutation of the sites that keeps the image",
        )
        known.add(permutation)
    products = {compose(a, b) for a in permutations for b in permutations}
    require(sorted(products) == sorted(permutations), "the permutations are not a group")
    vectors, weights = _vectors(claim, patch.size)
    require(rank(join([image, vectors], axis=1)) > dimension, "the vectors lie in the image")

    log.info("patch %d: finding every operator of the basis that is zero on the image", number)
    operators = averaged_operators(patch, permutations)
    solutions = null_space(equations(operators, image, patch.dimensions, probes))
    # A parent term would be among the solutions, and its expectation would be positive.
    require(
        not weights @ expectations(operators, vectors, patch) @ solutions,
        "the vectors do not have zero expectation in every operator that the equations allow",
    )
    return Verdict("infeasible", (PatchFacts(number, dimension, patch.size - dimension),))


def _keeps_image(
    permutation: Permutation, image: Exact, dimension: int, patch: WrittenPatch
) -> bool:
    sites = list(range(len(patch.spaces)))
    if sorted(permutation) != sites or tuple(patch.spaces[i] for i in permutation) != patch.spaces:
        return False
    return rank(join([image, image[permuted_states(permutation, patch)]], axis=1)) == dimension


def permuted_states(permutation: Permutation, patch: WrittenPatch) -> np.ndarray:
    return np.arange(patch.size).reshape(patch.dimensions).transpose(permutation).ravel()


def averaged_operators(patch: WrittenPatch, permutations: Sequence[Permutation]) -> list[ExactSum]:
    """Return operators whose real span has the sum over the permutations of any h of the basis."""
    sums: list[ExactSum] = []
    covered: set[Product] = set()
    for element in basis_elements(patch):
        # The permutations form a group, so the images of a product all have the same sum.
        if len(element) > 1 or not element.keys() <= covered:
            sums.append(moved_sum(element, permutations))
            covered.update(sums[-1] if len(element) == 1 else ())
    return hermitian_parts(distinct(sums))


def expectations(operators: Sequence[ExactSum], vectors: Exact, patch: WrittenPatch) -> Exact:
    """Return <y_k| O_a |y_k> in row k and column a."""
    bra = vectors.conjugate()
    results = applied(operators, vectors, patch.dimensions)
    return join([(bra * r).map(lambda part: part.sum(axis=0)[:, None]) for r in results], axis=1)


def _vectors(claim: Fields, size: int) -> tuple[Exact, Exact]:
    """Return the vectors as columns, and their weights as a row."""
    tables = claim.tables("vectors", "weight indices values")
    require(tables, "there must be at least one vector")
    require_memory(200 * size * len(tables), "the vectors of this proof", "list fewer")
    entries, weights = [], []
    for k, table in enumerate(tables):
        indices = table.need("indices", each(integer))
        values = table.need("values", each(exact_number))
        if len(values) != len(indices) or not all(0 <= i < size for i in indices):
            message = f"give one value for each index, and indices from 0 to {size - 1}"
            raise InputError(message, key=table.key)
        entries += [((i, k), value) for i, value in zip(indices, values, strict=True)]
        weights.append(((0, k), table.need("weight", exact_number)))
        require(weights[-1][1].is_positive(), f"{table.key}: the weight must be positive")
    return array((size, len(tables)), entries), array((1, len(tables)), weights)
