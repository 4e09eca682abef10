"""The steps of a proof, each established from the tensors up."""

import logging
import math
import os
from collections.abc import Sequence
from decimal import Decimal
from typing import Protocol

import numpy as np

from symparent.errors import InputError, located
from symparent.exact.contraction import spanning_vectors
from symparent.exact.equations import applied, equations
from symparent.exact.linear import null_space, rank
from symparent.exact.literals import exact_number, fraction
from symparent.exact.matrices import exact_matrix, largest_entry, require_dense
from symparent.exact.numbers import Exact, array, join
from symparent.exact.sums import ExactSum, collected, distinct, hermitian_parts, moved_sum
from symparent.geometry.point_group import Permutation, compose
from symparent.operators.products import Product, check_factor
from symparent.proofs.kernel.document import Fields, each, integer, parse_json, string, typed
from symparent.proofs.kernel.reader import (
    WrittenPatch,
    faithful_numbers,
    plain_product,
    read_patches,
)
from symparent.proofs.kernel.span import basis_elements, outside_basis
from symparent.proofs.kernel.spectrum import count_up_to, diagonal_blocks
from symparent.proofs.kernel.verdict import FORMAT, PatchFacts, Rejected, Verdict
from symparent.runtime.files import PathLike, read_text
from symparent.runtime.limits import require_memory

log = logging.getLogger("symparent")

_CANCELLATION = 1e6
"""How far the terms may exceed their sum before floating point would lose the sum's digits."""


class HeldProof(Protocol):
    def _text(self) -> str: ...


def check_proof(proof: HeldProof | PathLike) -> Verdict:
    """Check a proof from its tensors up, and return a verdict that is true if it holds.

    Args:
        proof: What `prove` returned, or the path of a saved proof.

    Example:
        >>> bool(sp.check_proof(sp.prove(sp.find_parent(sp.load_problem("aklt")))))
        True
    """
    if not isinstance(proof, str | os.PathLike):
        return check_text(proof._text())
    with located(source=os.fspath(proof)):
        return check_text(read_text(proof))


def check_text(text: str) -> Verdict:
    top = Fields.of(parse_json(text), "", None)
    if "proof" not in top.data:
        raise InputError("is missing; `symparent prove FILE -o PROOF.json` makes one", key="proof")
    for table in (top, top.table("proof")):
        if (found := table.need("format", integer)) != FORMAT:
            message = f"this version checks format {FORMAT}, not {found}; upgrade symparent"
            raise InputError(message, key=table.path("format"))
    top = Fields.of(top.data, "", "format status report problem terms proof")
    claim = top.need("status", string)
    try:
        _require(claim in ("exact", "infeasible"), f"the status is '{claim:.40}', not 'exact'")
        facts = [_check_infeasible(top)] if claim == "infeasible" else _check_exact(top)
    except Rejected as error:
        return Verdict(claim, reason=str(error))
    return Verdict(claim, tuple(facts))


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def _check_exact(top: Fields) -> list[PatchFacts]:
    patches = read_patches(top)
    _require("tolerance" not in top.data["problem"], "an exact term cannot have a tolerance")
    claims = top.table("proof", "format patches").tables("patches", "image_dimension gap")
    _require(len(claims) == len(patches), "the proof must cover each patch once")
    sums: list[list[tuple[Product, Exact]]] = [[] for _ in claims]
    for term in top.tables("terms", "coefficient rational patch products weights"):
        number, products = term.get("patch", integer, 0), term.need("products", each(plain_product))
        term.require(0 <= number < len(patches) and products, "needs products on a patch")
        _require(term.data.get("rational"), f"{term.key} has no 'rational'")
        scale = Exact.of(term.need("rational", lambda value: fraction(string(value))))
        # Other commands read the coefficient, so it must be the number that is proved.
        written = term.need("coefficient", lambda value: value)
        _require(
            type(written) in (int, Decimal)
            and float(Decimal(written)) == scale.rounded()
            and (not scale or 1e-300 < abs(scale.rounded()) < math.inf),
            f"{term.key}: 'coefficient' is not 'rational' rounded to floating point",
        )
        weights = [scale] * len(products)
        with located(key=term.key):
            if "weights" in term.data:
                listed = enumerate(term.need("weights", typed(list)))
                weights = [
                    scale * w for w in faithful_numbers({f"weight {k}": w for k, w in listed})
                ]
            term.require(len(weights) == len(products), "needs one weight for each product")
            for factor in {factor for product in products for factor in product}:
                check_factor(factor, patches[number].spaces)
        sums[number] += zip(products, weights, strict=True)
    return [_check_term(k, *own) for k, own in enumerate(zip(sums, patches, claims, strict=True))]


def _check_term(
    number: int, terms: list[tuple[Product, Exact]], patch: WrittenPatch, claim: Fields
) -> PatchFacts:
    h, gap, name = collected(terms), claim.need("gap", fraction), f"patch {number}"
    _require(gap > 0, f"{name}: the gap must be positive")
    stranger = outside_basis(h, patch)
    _require(not stranger, f"{name}: {stranger} is not in the basis")
    require_dense(patch.size)
    image, dimension = _image(number, patch, claim)
    log.info("%s: building h in exact arithmetic", name)
    matrix = exact_matrix(h, patch.dimensions)
    log.info("%s: checking that h is zero on the image and positive beside it", name)
    low, size = 0, 0.0
    for rows in diagonal_blocks(matrix):
        block, vectors = matrix[np.ix_(rows, rows)], image[rows]
        used = sum(part.astype(bool).any(axis=0) for part in vectors.parts.values()) > 0
        _require(not block - block.adjoint(), f"{name}: h is not Hermitian")
        _require(not block @ vectors[:, used], f"{name}: h is not zero on the image")
        low += count_up_to(block, gap)
        k = int(np.argmax(block.scaled_floats().diagonal().real))
        size = max(size, abs(block[k, k].rounded()))
    # The image accounts for all these eigenvalues, so every other one exceeds the gap.
    _require(low <= dimension, f"{name}: h is not shown to exceed {gap} on the complement")
    written = sum(abs(w.rounded()) * largest_entry(p, patch.dimensions) for p, w in terms)
    _require(
        1e-280 < size < 1e280 and written <= _CANCELLATION * size,
        f"{name}: floating point would not add the terms up to h, since they cancel too far or "
        "are out of range",
    )
    return PatchFacts(number, dimension, patch.size - dimension, gap)


def _image(number: int, patch: WrittenPatch, claim: Fields) -> tuple[Exact, int]:
    claimed = claim.need("image_dimension", integer)
    log.info("patch %d: contracting the tensors in exact arithmetic", number)
    image = spanning_vectors(patch.nodes)
    found = rank(image)
    _require(found == claimed, f"patch {number}: the image has dimension {found}, not {claimed}")
    _require(0 < found < patch.size, f"patch {number}: the image is nothing, or everything")
    return image, found


def _check_infeasible(top: Fields) -> PatchFacts:
    patches = read_patches(top)
    claim = top.table("proof", "format patch image_dimension permutations probes vectors")
    _require("terms" not in top.data, "a proof that there is no Hamiltonian cannot have terms")
    number, probes = claim.need("patch", integer), claim.need("probes", integer)
    _require(0 <= number < len(patches), f"the problem has no patch {number}")
    _require(0 < probes < 10**9, "the number of probes must be positive, and below 10^9")
    patch = patches[number]
    image, dimension = _image(number, patch, claim)

    permutations = claim.need("permutations", each(each(integer)))
    _require(0 < len(permutations) <= 100, "there must be between 1 and 100 permutations")
    known = {tuple(range(len(patch.spaces)))}
    for permutation in permutations:
        # A composition of two that keep the image needs no check of its own.
        _require(
            any(permutation == compose(a, b) for a in known for b in known)
            or _keeps_image(permutation, image, dimension, patch),
            f"{list(permutation)} is not a permutation of the sites that keeps the image",
        )
        known.add(permutation)
    products = {compose(a, b) for a in permutations for b in permutations}
    _require(sorted(products) == sorted(permutations), "the permutations are not a group")
    vectors, weights = _vectors(claim, patch.size)
    _require(rank(join([image, vectors], axis=1)) > dimension, "the vectors lie in the image")

    log.info("patch %d: finding every operator of the basis that is zero on the image", number)
    operators = averaged_operators(patch, permutations)
    solutions = null_space(equations(operators, image, patch.dimensions, probes))
    # A parent term would be among the solutions, and its expectation would be positive.
    _require(
        not weights @ expectations(operators, vectors, patch) @ solutions,
        "the vectors do not have zero expectation in every operator that the equations allow",
    )
    return PatchFacts(number, dimension, patch.size - dimension)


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
    _require(tables, "there must be at least one vector")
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
        _require(weights[-1][1].is_positive(), f"{table.key}: the weight must be positive")
    return array((size, len(tables)), entries), array((1, len(tables)), weights)
