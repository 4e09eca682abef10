"""The derivation for a basis that holds no parent term."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from symparent.errors import InputError, UndecidedError
from symparent.exports.derivation.ansatz import MAX_OPERATORS, Ansatz, basis_operators
from symparent.exports.derivation.exact import ExactPatch, Operator
from symparent.exports.derivation.image import image_text
from symparent.exports.derivation.page import Section, counted, equation, equations, ket, signed
from symparent.exports.derivation.state import patch_paragraph
from symparent.formulas.expressions import formula_of
from symparent.formulas.linear import Span, overlap, times
from symparent.notation.numbers import latex_number
from symparent.problems.problem import Problem
from symparent.proofs.proof import Proof
from symparent.proofs.prove import prove
from symparent.reports.certificate import Certificate

_MAX_STATES, _MAX_KETS = 256, 60


def refutation_sections(problem: Problem, given: Certificate | Proof) -> Iterator[Section]:
    proof = given if isinstance(given, Proof) else None
    number = given.verdict.patches[0].patch if isinstance(given, Proof) else given.patch
    patch = problem.patches[number]
    if isinstance(given, Certificate) and patch.size <= _MAX_STATES:
        with suppress(InputError, UndecidedError):  # the entries are not exact
            proof = prove(given)
    tables = proof._document["proof"]["vectors"] if proof else []
    exact, basis = None, basis_operators(problem, number)
    if proof and patch.size <= _MAX_STATES:
        numbers: list[Operator] = [
            {(): formula_of(str(x))} for each in tables for x in [each["weight"], *each["values"]]
        ]
        exact = ExactPatch.of(patch, [], [*basis, *numbers])
    image = image_text(patch, patch.image(problem.tolerance), exact)
    yield "The image", f"{patch_paragraph(patch)}\n{image.text}"
    ansatz = (
        Ansatz.of(exact, basis, is_whole=True)
        if exact and 0 < len(basis) <= MAX_OPERATORS
        else None
    )
    if ansatz:
        free = len(ansatz.operators) - ansatz.rank
        left = (
            f"The solutions form a space of dimension {free}."
            if free
            else "Only $h=0$ solves them."
        )
        yield "The conditions", ansatz.text(image.vectors) + left
    text = (ansatz and _worked(ansatz, tables)) or _described(given, len(tables))
    yield (
        "The certificate",
        f"{text}\nSo this basis holds no parent term on this patch. Another basis or patch may.",
    )


def _worked(ansatz: Ansatz, tables: list[Mapping[str, Any]]) -> str:
    """Return the vectors and their expectation, or nothing if they are too long to print."""
    if sum(len(table["indices"]) for table in tables) > _MAX_KETS:
        return ""
    algebra, lines = ansatz.exact.algebra, []
    field, row = algebra.field, dict.fromkeys(range(len(ansatz.matrices)), algebra.field.zero)
    weights = [formula_of(str(table["weight"])) for table in tables]
    for k, (table, weight) in enumerate(zip(tables, weights, strict=True), 1):
        entries = dict(
            zip(table["indices"], map(formula_of, map(str, table["values"])), strict=True)
        )
        kets = signed((x, ket(i, algebra.patch.spaces)) for i, x in entries.items())
        lines.append(equation(rf"|v_{{{k}}}\rangle &=", kets))
        vector = {i: field.of(x) for i, x in entries.items()}
        for a, matrix in enumerate(ansatz.matrices):
            row[a] += field.of(weight) * overlap(vector, times(matrix, vector), field)
    span = Span(field)
    for condition in ansatz.conditions(algebra.image).values():
        span.add(condition)
    if span.add({a: x for a, x in row.items() if x}) is None:
        return ""
    names = (rf"\langle v_{{{k}}}|h|v_{{{k}}}\rangle" for k in range(1, len(tables) + 1))
    left = signed(zip(weights, names, strict=True))
    right = signed((x.formula, f"c_{{{a}}}") for a, x in row.items() if x) or ["0"]
    total = equation("&", [*left, f"= {right[0].removeprefix('+ ')}", *right[1:]])
    return (
        f"Take these states, which do not all lie in the image.\n{equations(lines)}"
        f"For a parent term, the sum\n{equations([total])}"
        "would be positive. But it is a combination of the conditions above, and so is zero."
    )


def _described(given: Certificate | Proof, exact_vectors: int) -> str:
    count = exact_vectors or (given.vectors.shape[1] if isinstance(given, Certificate) else 0)
    text = (
        f"The certificate has {counted(count, 'state')} $v_k$, which "
        "are too long to print and are in "
        "the file.\nFor a parent term, a sum of the $\\langle "
        "v_k|h|v_k\\rangle$ with positive weights "
        "would be positive.\n"
    )
    if exact_vectors or not isinstance(given, Certificate):
        return f"{text}It is exactly zero for each $h$ of the basis that is zero on the image."
    bound = latex_number(max(given.margin_bound, 0.0), 1)
    return (
        f"{text}In floating point, it is at most ${bound}$ of the "
        "mean eigenvalue, for each $h$ of the "
        "basis that\nis zero on the image. No margin above that is possible, to rounding."
    )
