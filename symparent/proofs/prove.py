"""Making a proof. Nothing here has to be trusted: the checker has the last word."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from symparent.errors import InputError, UndecidedError, located
from symparent.exact.contraction import spanning_vectors
from symparent.exact.linear import rank
from symparent.exact.matrices import require_dense
from symparent.exact.sums import ExactSum, collected
from symparent.families.family import family_of
from symparent.geometry.region import Region
from symparent.hamiltonians.status import Status
from symparent.problems.problem import Problem, refuse_open
from symparent.problems.tables import integer, word
from symparent.proofs.kernel.check import check_text
from symparent.proofs.kernel.document import Fields, parse_json
from symparent.proofs.kernel.reader import WrittenPatch, read_patches
from symparent.proofs.kernel.spectrum import connected_blocks
from symparent.proofs.kernel.terms import read_terms
from symparent.proofs.kernel.verdict import Rejected, Verdict
from symparent.proofs.lattice import (
    RegionPlan,
    find_theorem,
    plan_regions,
    require_window,
)
from symparent.proofs.obstruction import find_obstruction
from symparent.proofs.proof import Proof
from symparent.proofs.rounding import annihilates, exact_kernel, exact_solution, growing_equations
from symparent.proofs.terms import (
    projector_tables,
    provable_terms,
    spellings,
    term_tables,
    written_tables,
)
from symparent.proofs.workers import Workers
from symparent.reports.certificate import Certificate
from symparent.reports.hamiltonian import ParentHamiltonian, claims_of, respelled
from symparent.reports.reading import hamiltonian_from_document
from symparent.reports.solution import Solution
from symparent.reports.stored import (
    document_head,
    document_problem,
    document_text,
    read_document,
    sealed,
)
from symparent.runtime.files import PathLike
from symparent.runtime.formats import FORMAT
from symparent.runtime.progress import log
from symparent.search.given import given_in

_MAX_CHANGE = 1e-6
"""How far a coefficient may move, relative to the largest. Beyond that it is another h."""


@dataclass(frozen=True)
class _Lattice:
    """The arguments of `prove` for the theorem on the lattice."""

    region: str | int | None
    window: int | None
    executor: Executor | None


def prove(
    result: ParentHamiltonian | Solution | Certificate | Problem | PathLike,
    *,
    lattice: bool = False,
    region: str | int | None = None,
    window: int | None = None,
    term: str | None = None,
    on: str | None = None,
    executor: Executor | None = None,
) -> Proof:
    """Prove a Hamiltonian exact or semidefinite, or a problem infeasible, in exact arithmetic.

    Args:
        result: A Solution, its Hamiltonian or certificate, or the path of a saved one. A Problem
            stands for the Hamiltonian in its sums, or for `term`.
        lattice: Whether to prove the zero modes, and a gap, for every size of the lattice.
        region: With `lattice`, the translates of the patch to use, such as 3 or "2x1".
        window: With `lattice`, the cells of a chain's inequality for the gap. More give a sharper
            bound and take longer, and 0 leaves it out.
        term, on: A Hamiltonian of your own, as for `verify`. A constant is added to it, and its
            terms are regrouped if they need to be.
        executor: With `lattice`, a `concurrent.futures` executor that runs the regions and angles.

    Example:
        >>> sp.prove(sp.solve("aklt"), lattice=True, window=4).verdict.lattice.ground_states
        1
    """
    if not lattice and (region is not None or window is not None):
        raise InputError("region and window go with the proof for the lattice", key="lattice")
    if not lattice and executor is not None:
        raise InputError("only the proof for the lattice has jobs for an executor", key="lattice")
    wanted = _Lattice(region, window, executor) if lattice else None
    if given := given_in(result, term, on):
        return _prove_exact(given.frustration_free(), wanted)
    if isinstance(result, str | os.PathLike):
        with located(source=os.fspath(result)):
            top = read_document(result)
            if lattice or top.need("status", word) != "infeasible":
                return _prove_exact(hamiltonian_from_document(top), wanted)
            holder = top.table("certificate" if "certificate" in top else "proof")
            return _prove_infeasible(document_problem(top), holder.get("patch", integer, 0))
    if isinstance(result, Solution):
        result = result.certificate or result.hamiltonian
    if isinstance(result, ParentHamiltonian):
        return _prove_exact(result, wanted)
    if not isinstance(result, Certificate):
        message = "give what solve returned, its Hamiltonian, or the path of a saved one"
        raise InputError(f"cannot prove a {type(result).__name__}; {message}")
    if lattice:
        raise InputError("needs a Hamiltonian, and this basis has none", key="lattice")
    return _prove_infeasible(result.problem, result.patch)


def written_patches(problem: Problem) -> list[WrittenPatch]:
    """Return the patches as the checker will read them from the proof's file."""
    return read_patches(Fields(parse_json(document_text(document_head(problem, "", {})))))


def _in_checked_families(problem: Problem) -> Problem:
    """Return the problem with each basis as the checker knows it."""
    pairs = zip(problem.patches, problem.bases, strict=True)
    bases = tuple(family_of(basis).checked_as(patch, basis) for patch, basis in pairs)
    return replace(problem, bases=bases, sums=())


def _check(document: dict[str, Any], workers: Workers | None = None) -> Verdict:
    log.info("checking the proof")
    return check_text(document_text(document), workers)


def _accepted(document: dict[str, Any], verdict: Verdict) -> Proof:
    if not verdict:
        raise UndecidedError(f"no proof was found that the checker accepts ({verdict.reason})")
    return Proof(document, verdict)


def _checked(document: dict[str, Any]) -> Proof:
    return _accepted(document, _check(document))


def _prove_infeasible(problem: Problem, number: int) -> Proof:
    refuse_open(problem, "prove")
    problem = _in_checked_families(problem)
    if not 0 <= number < len(problem.patches):
        message = f"the problem's patches are 0 to {len(problem.patches) - 1}"
        raise InputError(message, key="certificate.patch")
    proof = {
        "format": FORMAT,
        "patch": number,
        **find_obstruction(written_patches(problem)[number], number),
    }
    return _checked({**document_head(problem, "infeasible", {}), "proof": proof})


def _prove_exact(hamiltonian: ParentHamiltonian, lattice: _Lattice | None) -> Proof:
    refuse_open(hamiltonian.problem, "prove")
    require_dense(max(patch.size for patch in hamiltonian.problem.patches))
    status = hamiltonian.status
    if hamiltonian.claim.is_frustration_free and not status.is_frustration_free:
        raise Rejected(
            "the terms are not zero on the image and positive beside it, as is claimed of them; "
            "solve again"
        )
    if status not in (Status.EXACT, Status.SEMIDEFINITE):
        raise InputError(
            f"is '{hamiltonian.status}' ({hamiltonian.label}), and only an exact result or "
            "a semidefinite term can be proved; solve with exact tensors and another objective",
            key="status",
        )
    problem = _in_checked_families(hamiltonian.problem)
    hamiltonian = respelled(hamiltonian, problem=problem, terms=provable_terms(hamiltonian))
    patches, terms, claims, regions = written_patches(problem), [], [], None
    if lattice:
        require_window(patches, lattice.window)
        images = [patch.image(problem.tolerance).dimension for patch in problem.patches]
        with located(key="region"):
            dimension = problem.network.lattice.dimension
            asked = None if lattice.region is None else Region.parse(lattice.region, dimension)
        regions = plan_regions(patches, asked, images, status is Status.EXACT)
    for number, patch in enumerate(patches):
        tables, claim = _prove_term(hamiltonian, number, patch, sharp=bool(lattice))
        terms += tables
        claims.append(claim)
    head = document_head(hamiltonian.problem, status, hamiltonian.report)
    document = sealed(head | claims_of(hamiltonian) | {"terms": terms})
    document["proof"] = {"format": FORMAT, "patches": claims}
    if lattice and regions:
        return _on_the_lattice(document, regions, lattice)
    return _checked(document)


def _on_the_lattice(document: dict[str, Any], regions: RegionPlan, lattice: _Lattice) -> Proof:
    top = Fields(parse_json(document_text(document)))
    patches = read_patches(top)
    terms = list(zip(patches, map(collected, read_terms(top, patches)), strict=True))
    gaps = [Fraction(claim["gap"]) for claim in document["proof"]["patches"]]
    workers = Workers(lattice.executor)

    def whole(theorem: dict[str, Any]) -> dict[str, Any]:
        return document | {"proof": document["proof"] | {"lattice": theorem}}

    def check(theorem: dict[str, Any]) -> Verdict:
        return _check(whole(theorem), workers)

    groups = _groups(top, patches)
    theorem, verdict = find_theorem(terms, groups, gaps, regions, lattice.window, check, workers)
    return _accepted(whole(theorem), verdict)


def _groups(top: Fields, patches: list[WrittenPatch]) -> list[list[ExactSum]]:
    """Return the entries of each patch's term. Those with the same text belong together."""
    entries = defaultdict(list)
    for number, table in enumerate(top.data["terms"]):
        entries[table.get("written", number)].append(table)
    each = [read_terms(Fields({"terms": tables}), patches) for tables in entries.values()]
    return [[collected(sums[k]) for sums in each if sums[k]] for k in range(len(patches))]


def _prove_term(
    hamiltonian: ParentHamiltonian, number: int, patch: WrittenPatch, sharp: bool
) -> tuple[list, dict[str, Any]]:
    log.info("patch %d: contracting the tensors in exact arithmetic", number)
    image = spanning_vectors(patch.nodes)
    dimension = rank(image)
    gap, norm = _gap(hamiltonian, number, dimension, sharp)
    on_patch = [term for term in hamiltonian.terms if term.patch == number]
    claim = {"image_dimension": dimension, "gap": str(gap)}
    if (tables := written_tables(on_patch, patch, image)) is not None:
        return tables, claim
    if (tables := projector_tables(on_patch, number)) is not None:
        return tables, claim
    # Rounding must keep the whole kernel, or it would leave small levels of either sign.
    if hamiltonian.status is Status.SEMIDEFINITE and (
        kernel := exact_kernel(hamiltonian.matrix(number))
    ):
        image, dimension = kernel, kernel.shape[1]
    for operators, guess in spellings(on_patch, patch):
        # Rounding must move h by much less than the 1% of its gap that the claim leaves free.
        digits = max(8, 5 + math.ceil(math.log10(norm / gap * len(operators) ** 0.5)))
        log.info("patch %d: solving for %s rational coefficients", number, f"{len(guess):,}")
        for matrix in growing_equations(operators, image, patch.dimensions, dimension):
            solution = exact_solution(matrix, guess, digits=digits)
            if annihilates(operators, solution, image, patch.dimensions):
                break
        if abs(solution.floats()[:, 0] - guess).max() <= _MAX_CHANGE * abs(guess).max():
            each = (term_tables(o, solution[k, 0], number) for k, o in enumerate(operators))
            return [table for listed in each for table in listed], claim
    raise Rejected(
        f"patch {number}: no exact solution lies beside these coefficients, so h is not zero "
        "on the image of the tensors as they are written; solve again"
    )


def _gap(
    hamiltonian: ParentHamiltonian, number: int, dimension: int, sharp: bool
) -> tuple[Fraction, float]:
    """Return a short decimal just below the complement's least eigenvalue, and its greatest."""
    matrix = hamiltonian.matrix(number)
    blocks = connected_blocks(matrix)
    levels = np.sort(np.hstack([np.linalg.eigvalsh(matrix[b][:, b].toarray()) for b in blocks]))
    norm = float(abs(levels).max())
    if abs(levels[:dimension]).max(initial=0) > _MAX_CHANGE * norm:
        raise Rejected(
            f"patch {number}: the lowest {dimension:,} eigenvalues of h, as many as the image of "
            "the tensors as written has dimensions, are not zero; solve again"
        )
    if hamiltonian.status is Status.SEMIDEFINITE:
        dimension = int(np.sum(levels <= 1e-9 * norm))
    if dimension == len(levels) or levels[dimension] <= 1e-12 * norm:
        raise Rejected(
            f"patch {number}: h is not positive on a complement of the image; solve again"
        )
    # The checker's bound on its rounding errors has to fit into what is left.
    if sharp and levels[dimension] > 1e-2 * norm:
        return Fraction(f"{0.9999 * levels[dimension]:.5e}"), norm
    share = 0.99 if levels[dimension] > 1e-4 * norm else 0.5
    return Fraction(f"{share * levels[dimension]:.2e}"), norm
