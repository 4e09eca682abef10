"""A LaTeX document that goes from the tensors to the answer. Every equation in it is computed."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from symparent.assess.assess import assess
from symparent.assess.claims import LeastVariance
from symparent.assess.images import Images
from symparent.errors import InputError, UndecidedError
from symparent.exports import appendix
from symparent.exports.derivation import positivity
from symparent.exports.derivation.ansatz import Ansatz, basis_operators
from symparent.exports.derivation.exact import ExactPatch, ExactTerm
from symparent.exports.derivation.image import image_text
from symparent.exports.derivation.page import Section, page
from symparent.exports.derivation.refutation import refutation_sections
from symparent.exports.derivation.state import patch_paragraph, state_section
from symparent.exports.derivation.terms import projectors_text, rows_text, written_text
from symparent.exports.derivation.whole_states import whole_state_sections
from symparent.exports.latex import render_body
from symparent.exports.proved_formula import proved_hamiltonian
from symparent.hamiltonians.status import Status
from symparent.notation.escaping import latex_text
from symparent.notation.numbers import latex_number
from symparent.operators.kinds import PROJECTOR_KINDS
from symparent.problems.problem import Problem, refuse_open
from symparent.problems.reading import problem_from_tables
from symparent.problems.tables import Table
from symparent.problems.writing import problem_to_tables
from symparent.proofs.kernel.verdict import Rejected
from symparent.proofs.proof import Proof
from symparent.proofs.prove import prove
from symparent.reports.certificate import Certificate
from symparent.reports.given import GivenHamiltonian
from symparent.reports.hamiltonian import ParentHamiltonian, respelled
from symparent.reports.stored import TOP_KEYS, document_problem

_MAX_EXACT, _MAX_EXACT_SPARSE = 256, 4096  # states of a patch
_MAX_PATCHES = 3  # that differ, and are each derived


def render(
    subject: ParentHamiltonian | Certificate | Proof,
    *,
    fragment: bool = False,
    rows: int | None = None,
) -> str:
    proof = subject if isinstance(subject, Proof) else None
    if isinstance(subject, Certificate) or (proof and proof.verdict.claim == "infeasible"):
        assert not isinstance(subject, ParentHamiltonian)
        if isinstance(subject, Proof):
            problem = document_problem(Table(subject._document, "", TOP_KEYS))
        else:
            refuse_open(subject.problem, "the derivation of a certificate")
            problem = _in_numbers(subject.problem)
        sections = [state_section(problem), *refutation_sections(problem, subject)]
        return page(problem.name or "No parent term", sections, fragment)
    hamiltonian = subject.hamiltonian if isinstance(subject, Proof) else subject
    before = []
    if isinstance(hamiltonian, GivenHamiltonian) and hamiltonian.regrouped:
        text = f"{render_body(hamiltonian, rows)}\n\n{hamiltonian.changes}"
        before, hamiltonian = [("The Hamiltonian as it was given", text)], hamiltonian.regrouped
    if hamiltonian.tower or hamiltonian.problem.boundary:
        sections = [state_section(hamiltonian.problem), *whole_state_sections(hamiltonian, rows)]
        return page(hamiltonian.problem.name or "A derivation", sections, fragment)
    if not hamiltonian.formulas:
        hamiltonian = respelled(hamiltonian, problem=_in_numbers(hamiltonian.problem))
    sections = [state_section(hamiltonian.problem), *before, *_argument(hamiltonian, proof, rows)]
    sections += appendix.theorem_sections(proof).items() if proof else ()
    return page(hamiltonian.problem.name or "A derivation", sections, fragment)


def _in_numbers(problem: Problem) -> Problem:
    """Return the problem with the values of its parameters written in."""
    if not problem.parameters:
        return problem
    # Text with values written in remembers its formula, and forgets it as a file does.
    tables = json.loads(json.dumps(problem_to_tables(problem, formulas=False)))
    return problem_from_tables(tables, source=problem.source)


def _argument(
    hamiltonian: ParentHamiltonian, proof: Proof | None, rows: int | None
) -> Iterator[Section]:
    if not hamiltonian.status.is_frustration_free:
        yield "The Hamiltonian", render_body(hamiltonian, rows)
        yield "What is known of it", _variance_text(hamiltonian)
        return
    proof = proof or _proof_if_quick(hamiltonian)
    images = Images(hamiltonian.problem)
    classes = _alike_patches(hamiltonian, images)
    for first, *others in classes[:_MAX_PATCHES]:
        sections = _on_patch(hamiltonian, first, images, _exact_terms(hamiltonian, proof, first))
        for k, (heading, text) in enumerate(sections):
            if others and not k:
                more = f"{len(others)} other patches have" if others[1:] else "One other patch has"
                text += f"\n{more} the same image and the same term."
            yield (f"{heading}, on patch {first}" if classes[1:] else heading), text
    rest = "The other patches are left out here.\n" if classes[_MAX_PATCHES:] else ""
    body = proved_hamiltonian(proof, rows) if proof else render_body(hamiltonian, rows)
    yield (
        "The Hamiltonian",
        f"{rest}Summing $h$ over all translations, and merging equal terms, gives\n{body}\n\n"
        + _on_the_lattice(hamiltonian),
    )


def _is_small(hamiltonian: ParentHamiltonian) -> bool:
    is_sparse = all(term.written for term in hamiltonian.terms)
    most = max(patch.size for patch in hamiltonian.problem.patches)
    return most <= (_MAX_EXACT_SPARSE if is_sparse else _MAX_EXACT)


def _proof_if_quick(hamiltonian: ParentHamiltonian) -> Proof | None:
    """Return the proof, whose terms are exact, if the entries are exact and the patches small."""
    if not hamiltonian.formulas and _is_small(hamiltonian):
        with suppress(InputError, UndecidedError, Rejected):
            return prove(hamiltonian)
    return None


def _exact_terms(
    hamiltonian: ParentHamiltonian, proof: Proof | None, patch: int
) -> list[ExactTerm]:
    if hamiltonian.formulas:
        return [ExactTerm.of_formula(f) for f in hamiltonian.formulas if f.patch == patch]
    tables = proof._document["terms"] if proof and _is_small(hamiltonian) else []
    return [ExactTerm.of_table(table) for table in tables if table.get("patch", 0) == patch]


def _alike_patches(hamiltonian: ParentHamiltonian, images: Images) -> list[list[int]]:
    """Return the patches in classes that have the same image and the same term."""

    def are_alike(k: int, other: int) -> bool:
        first, second = images.image(k), images.image(other)
        if (first.dimensions, first.dimension) != (second.dimensions, second.dimension):
            return False
        h = hamiltonian.matrix(k)
        is_same = abs(h - hamiltonian.matrix(other)).max() <= 1e-12 * abs(h).max()
        return is_same and first.keeps(lambda _: second.probes)

    classes: list[list[int]] = []
    for k in range(len(hamiltonian.problem.patches)):
        if (known := next((each for each in classes if are_alike(each[0], k)), None)) is None:
            classes.append(known := [])
        known.append(k)
    return classes


def _on_patch(
    hamiltonian: ParentHamiltonian, number: int, images: Images, exact_terms: list[ExactTerm]
) -> Iterator[Section]:
    problem, terms = hamiltonian.problem, hamiltonian.on_patch(number)
    patch, image = problem.patches[number], images.image(number)
    kinds = {f.kind for term in terms for product in term.products for f in product}
    is_written = any(term.written for term in terms)
    is_in_projectors = not is_written and kinds.issubset(PROJECTOR_KINDS)
    basis = (
        []
        if is_written or is_in_projectors or not exact_terms
        else basis_operators(problem, number)
    )
    exact = ExactPatch.of(patch, exact_terms, basis) if exact_terms else None
    if exact and exact.algebra.action(exact.h, exact.algebra.image):
        raise UndecidedError("the terms are not zero on the image in exact arithmetic; solve again")
    shown = image_text(patch, image, exact)
    yield "The image", f"{patch_paragraph(patch)}\n{shown.text}"
    if is_written:
        is_of_spins = all(kind.su2 for kind in hamiltonian.kinds)
        parts = [
            "" if is_of_spins else rows_text(patch, image),
            written_text(exact) if exact else "",
        ]
        yield from [("The terms", "\n".join(parts))] if any(parts) else []
    elif is_in_projectors and (text := projectors_text(terms, patch, image)):
        yield "The projectors", text
    elif exact and (ansatz := Ansatz.behind(exact, basis)):
        yield "The conditions", ansatz.text(shown.vectors) + ansatz.solution_text()
    else:
        yield (
            "The conditions",
            f"The term $h$ is a sum of {len(terms):,} symmetric operators. "
            "That it is zero on the image\n"
            "is a linear condition on their coefficients. The equations are left out here.",
        )
    spectrum = exact and positivity.exact_text(exact, bool(hamiltonian.formulas))
    yield "Positivity", spectrum or positivity.numerical_text(hamiltonian, number, image)


def _on_the_lattice(hamiltonian: ParentHamiltonian) -> str:
    nearly = ", to the tensors' error" if hamiltonian.status is Status.APPROXIMATE else ""
    text = f"No term is negative and each is zero on the state, so that is a ground state{nearly}."
    if hamiltonian.status is not Status.EXACT:
        text += f"\nIts status is: {hamiltonian.label}."
    if hamiltonian.status is Status.SEMIDEFINITE and hamiltonian.region:
        text += (
            f"\nOn the region {latex_text(hamiltonian.region)} of "
            "translates, the zero modes of the terms "
            "were found to lie in the image,\nin floating point. So $H$ has the zero modes of the "
            "canonical Hamiltonian on every torus that this region fits."
        )
    return text


def _variance_text(hamiltonian: ParentHamiltonian) -> str:
    variance = assess(LeastVariance(hamiltonian.terms), Images(hamiltonian.problem)).variance
    text = f"Its status is: {hamiltonian.label}."
    if variance is None:
        return f"{text} No cluster was small enough to measure its variance on."
    size = max(variance.value, 1e-20)
    bound = latex_number(10.0 ** np.ceil(np.log10(size)) if size < 1e-14 else size, 2)
    return (
        f"{text} For $H$ of unit norm, the energy of the state has a variance of "
        f"{'at most ' if size < 1e-14 else ''}${bound}$ per cell on {latex_text(variance.on)}, in "
        "floating point. It is zero only for an eigenstate."
    )
