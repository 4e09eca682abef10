"""The checker. It takes nothing in a proof on trust, and shares no code with the solver."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from symparent.errors import InputError, located
from symparent.geometry.point_group import Permutation, compose
from symparent.hamiltonians.stored import (
    TOP_KEYS,
    document_problem,
    hamiltonian_from_document,
    read_document,
)
from symparent.networks.patch import Patch
from symparent.operators.products import Product
from symparent.problems.problem import Basis
from symparent.problems.tables import Table, integer, list_of, word
from symparent.proofs.constraints import applied, equations
from symparent.proofs.exact import ONE, Exact, array, join
from symparent.proofs.image import spanning_vectors
from symparent.proofs.linear import null_space, rank
from symparent.proofs.literals import Expression, collected, exact_number, fraction
from symparent.proofs.matrices import exact_matrix, require_dense
from symparent.proofs.proof import FORMAT, PatchFacts, Proof, Rejected, Verdict
from symparent.proofs.span import basis_elements, distinct, hermitian_parts, moved, outside_basis
from symparent.proofs.spectrum import count_up_to, diagonal_blocks
from symparent.runtime.files import PathLike
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import log

_EXACT = ("format", "patches")
_INFEASIBLE = ("format", "patch", "image_dimension", "permutations", "probes", "vectors")


def check_proof(proof: Proof | PathLike) -> Verdict:
    """Check a proof, or a proof file, from its tensors up. The verdict is true if it holds."""
    if isinstance(proof, Proof):
        return check_document(proof._document)
    with located(source=os.fspath(proof)):
        return check_document(read_document(proof).data)


def check_document(document: dict[str, Any]) -> Verdict:
    top = Table(document, "", TOP_KEYS)
    claim = top.need("status", word)
    if "proof" not in top:
        raise InputError("is missing; `symparent prove FILE -o PROOF.json` makes one", key="proof")
    if (found := top.table("proof").get("format", integer, FORMAT)) != FORMAT:
        message = f"this version checks format {FORMAT}, not {found}; upgrade symparent"
        raise InputError(message, key="proof.format")
    try:
        facts = [_check_infeasible(top)] if claim == "infeasible" else _check_exact(top)
    except Rejected as error:
        return Verdict(claim, reason=str(error))
    return Verdict(claim, tuple(facts))


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def _check_exact(top: Table) -> list[PatchFacts]:
    hamiltonian = hamiltonian_from_document(top)
    problem = hamiltonian.problem
    _require(hamiltonian.status == "exact", f"the status is '{hamiltonian.status}', not 'exact'")
    claims = top.table("proof", _EXACT).tables("patches", ("image_dimension", "gap"))
    _require(len(claims) == len(problem.patches), "the proof must cover each patch once")
    sums: list[list] = [[] for _ in claims]
    keys = ("coefficient", "rational", "patch", "products", "weights")
    for term, table in zip(hamiltonian.terms, top.tables("terms", keys), strict=True):
        if term.rational is None:
            raise Rejected(f"{table.key} has no 'rational'")
        # Other commands read the coefficient, so it must be the number that is proved.
        _require(
            abs(term.rational) < 1e308 and float(term.rational) == term.coefficient,
            f"{table.key}: 'coefficient' is not 'rational' rounded to floating point",
        )
        scale = Exact.of(term.rational)
        weights = table.get("weights", list_of(exact_number), (ONE,) * len(term.products))
        sums[term.patch] += zip(term.products, (scale * w for w in weights), strict=True)
    return [
        _check_term(number, collected(sums[number]), patch, problem.bases[number], claims[number])
        for number, patch in enumerate(problem.patches)
    ]


def _check_term(number: int, h: Expression, patch: Patch, basis: Basis, claim: Table) -> PatchFacts:
    gap, name = claim.need("gap", fraction), f"patch {number}"
    _require(gap > 0, f"{name}: the gap must be positive")
    stranger = outside_basis(h, patch, basis)
    _require(not stranger, f"{name}: {stranger} is not in the basis")
    require_dense(patch.size)
    image, dimension = _image(number, patch, claim)
    log.info("%s: building h in exact arithmetic", name)
    matrix = exact_matrix(h, patch.dimensions)
    log.info("%s: checking that h is zero on the image and positive beside it", name)
    low = 0
    for rows in diagonal_blocks(matrix):
        block, vectors = matrix[np.ix_(rows, rows)], image[rows]
        used = sum(part.astype(bool).any(axis=0) for part in vectors.parts.values()) > 0
        _require(not block - block.adjoint(), f"{name}: h is not Hermitian")
        _require(not block @ vectors[:, used], f"{name}: h is not zero on the image")
        low += count_up_to(block, gap)
    # The image accounts for all these eigenvalues, so every other one exceeds the gap.
    _require(low <= dimension, f"{name}: h is not shown to exceed {gap} on the complement")
    return PatchFacts(number, dimension, patch.size - dimension, gap)


def _image(number: int, patch: Patch, claim: Table) -> tuple[Exact, int]:
    claimed = claim.need("image_dimension", integer)
    log.info("patch %d: contracting the tensors in exact arithmetic", number)
    image = spanning_vectors(patch)
    found = rank(image)
    _require(found == claimed, f"patch {number}: the image has dimension {found}, not {claimed}")
    return image, found


def _check_infeasible(top: Table) -> PatchFacts:
    problem, claim = document_problem(top), top.table("proof", _INFEASIBLE)
    _require("terms" not in top, "a proof that there is no Hamiltonian cannot have terms")
    number, probes = claim.need("patch", integer), claim.need("probes", integer)
    _require(0 <= number < len(problem.patches), f"the problem has no patch {number}")
    _require(probes > 0, "the number of probes must be positive")
    patch, basis = problem.patches[number], problem.bases[number]
    image, dimension = _image(number, patch, claim)

    permutations = claim.need("permutations", list_of(list_of(integer)))
    _require(0 < len(permutations) <= 100, "there must be between 1 and 100 permutations")
    known = {tuple(range(len(patch.sites)))}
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
    operators = averaged_operators(patch, basis, permutations)
    solutions = null_space(equations(operators, image, patch.dimensions, probes))
    # A parent term would be among the solutions, and its expectation would be positive.
    _require(
        not weights @ expectations(operators, vectors, patch) @ solutions,
        "the vectors do not have zero expectation in every operator that the equations allow",
    )
    return PatchFacts(number, dimension, patch.size - dimension)


def _keeps_image(permutation: Permutation, image: Exact, dimension: int, patch: Patch) -> bool:
    sites = list(range(len(patch.sites)))
    if sorted(permutation) != sites or tuple(patch.spaces[i] for i in permutation) != patch.spaces:
        return False
    return rank(join([image, image[permuted_states(permutation, patch)]], axis=1)) == dimension


def permuted_states(permutation: Permutation, patch: Patch) -> np.ndarray:
    return np.arange(patch.size).reshape(patch.dimensions).transpose(permutation).ravel()


def averaged_operators(
    patch: Patch, basis: Basis, permutations: Sequence[Permutation]
) -> list[Expression]:
    """Their real span has the sum over the permutations of any Hermitian h of the basis."""
    sums: list[Expression] = []
    covered: set[Product] = set()
    for element in basis_elements(patch, basis):
        # The permutations form a group, so the images of a product all have the same sum.
        if len(element) > 1 or not element.keys() <= covered:
            sums.append(moved(element, permutations))
            covered.update(sums[-1] if len(element) == 1 else ())
    return hermitian_parts(distinct(sums))


def expectations(operators: Sequence[Expression], vectors: Exact, patch: Patch) -> Exact:
    """<y_k| O_a |y_k> in row k and column a."""
    bra = vectors.conjugate()
    results = applied(operators, vectors, patch.dimensions)
    return join([(bra * r).map(lambda part: part.sum(axis=0)[:, None]) for r in results], axis=1)


def _vectors(claim: Table, size: int) -> tuple[Exact, Exact]:
    """The vectors as columns, and their weights as a row."""
    tables = claim.tables("vectors", ("weight", "indices", "values"))
    _require(tables, "there must be at least one vector")
    require_memory(200 * size * len(tables), "the vectors of this proof", "list fewer")
    entries, weights = [], []
    for k, table in enumerate(tables):
        indices = table.need("indices", list_of(integer))
        values = table.need("values", list_of(exact_number))
        if len(values) != len(indices) or not all(0 <= i < size for i in indices):
            message = f"give one value for each index, and indices from 0 to {size - 1}"
            raise InputError(message, key=table.key)
        entries += [((i, k), value) for i, value in zip(indices, values, strict=True)]
        weights.append(((0, k), table.need("weight", exact_number)))
        _require(weights[-1][1].is_positive(), f"{table.key}: the weight must be positive")
    return array((size, len(tables)), entries), array((1, len(tables)), weights)
