"""The proof that terms are zero on the image, and positive on all but their kernel."""

import logging
import math
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from symparent.errors import located
from symparent.exact.linear import rank
from symparent.exact.literals import fraction
from symparent.exact.matrices import largest_entry, require_dense
from symparent.exact.numbers import ZERO, Exact, without_zero_columns
from symparent.exact.sums import collected
from symparent.operators.hilbert import Hilbert
from symparent.operators.products import Factor, Product, check_factor
from symparent.proofs.kernel.document import Fields, each, integer, string, typed
from symparent.proofs.kernel.facts import checked_image, require
from symparent.proofs.kernel.limbs import LongMatrix
from symparent.proofs.kernel.reader import (
    WrittenPatch,
    faithful_numbers,
    plain_product,
    read_patches,
)
from symparent.proofs.kernel.span import outside_basis
from symparent.proofs.kernel.spectrum import connected_blocks, count_not_positive
from symparent.proofs.kernel.verdict import PatchFacts, Verdict

if TYPE_CHECKING:
    from symparent.proofs.kernel.steps.step import Runner

log = logging.getLogger("symparent")

_CANCELLATION = 1e6
"""How far the terms may exceed their sum before floating point would lose the sum's digits."""


Terms = list[tuple[Product, Exact]]


def check(top: Fields, runner: "Runner | None" = None) -> Verdict:
    patches = read_patches(top)
    require("tolerance" not in top.data["problem"], "an exact term cannot have a tolerance")
    proof, status = top.table("proof", "format patches lattice"), top.data["status"]
    claims, sums = proof.tables("patches", "image_dimension gap"), read_terms(top, patches)
    require(len(claims) == len(patches), "the proof must cover each patch once")
    parts = enumerate(zip(sums, patches, claims, strict=True))
    facts = tuple(_check_term(k, *part, status == "exact") for k, part in parts)
    if "lattice" not in proof.data:
        return Verdict(status, facts)
    terms = list(zip(patches, map(collected, sums), strict=True))
    from symparent.proofs.kernel import lattice  # with networkx, which takes a while to load

    return Verdict(status, facts, lattice=lattice.check(proof, terms, facts, runner))


def read_terms(top: Fields, patches: list[WrittenPatch]) -> list[Terms]:
    sums: list[Terms] = [[] for _ in patches]
    checked: list[set[Factor]] = [set() for _ in patches]
    for term in top.tables("terms", "coefficient rational patch products weights written"):
        number, products = term.get("patch", integer, 0), term.need("products", each(plain_product))
        term.require(0 <= number < len(patches) and products, "needs products on a patch")
        require(term.data.get("rational"), f"{term.key} has no 'rational'")
        scale = Exact.of(term.need("rational", lambda value: fraction(string(value))))
        # Other commands read the coefficient, so it must be the number that is proved.
        written = term.need("coefficient", lambda value: value)
        require(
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
            for factor in set().union(*products) - checked[number]:
                check_factor(factor, patches[number].spaces)
                checked[number].add(factor)
        sums[number] += zip(products, weights, strict=True)
    return sums


def _check_term(
    number: int, terms: Terms, patch: WrittenPatch, claim: Fields, exact: bool
) -> PatchFacts:
    h, gap, name = collected(terms), claim.need("gap", fraction), f"patch {number}"
    require(gap > 0, f"{name}: the gap must be positive")
    stranger = outside_basis(h, patch)
    require(not stranger, f"{name}: {stranger} is not in the basis")
    require_dense(patch.size)
    image, dimension = checked_image(number, patch, claim)
    log.info("%s: building h in exact arithmetic", name)
    level = Exact.of(gap)
    shifted = LongMatrix.of(h | {(): h.get((), ZERO) - level}, patch.dimensions)  # h - gap
    log.info("%s: checking that h is zero on the image and positive beside it", name)
    low, size, kernel = 0, 0.0, dimension * exact
    parities = Hilbert(patch.spaces).parities()
    for rows in connected_blocks(shifted.pattern()):
        require(len(set(parities[rows])) == 1, f"{name}: h mixes even and odd fermion parity")
        block, vectors = shifted.block(rows), without_zero_columns(image[rows])
        require(block.is_hermitian(), f"{name}: h is not Hermitian")
        require(not block.times(vectors) + vectors * level, f"{name}: h is not zero on the image")
        low += count_not_positive(block.nearly())
        if not exact:
            one = Exact({1: np.eye(len(rows), dtype=object)})
            kernel += len(rows) - rank(block.exact() + one * level)
        diagonal = block.diagonal() + Exact({1: np.ones(len(rows), object)}) * level
        size = max(size, abs(diagonal[int(np.argmax(diagonal.scaled_floats().real))].rounded()))
    # The kernel accounts for all these eigenvalues, so every other one exceeds the gap.
    require(low <= kernel, f"{name}: h is not shown to exceed {gap} on the complement")
    rounded = cache(Exact.rounded)  # the products of one term share their weight
    written = sum(abs(rounded(w)) * largest_entry(p, patch.dimensions) for p, w in terms)
    require(
        1e-280 < size < 1e280 and written <= _CANCELLATION * size,
        f"{name}: floating point would not add the terms up to h, since they cancel too far or "
        "are out of range",
    )
    return PatchFacts(number, dimension, patch.size - dimension, gap, None if exact else kernel)
