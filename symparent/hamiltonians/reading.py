"""From a stored document to a Hamiltonian."""

from __future__ import annotations

import os
import re
from fractions import Fraction

from symparent.errors import InputError, located
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.stored import document_problem, read_document
from symparent.hamiltonians.terms import STATUSES, Term
from symparent.operators.expressions import parse_product
from symparent.operators.products import check_factor
from symparent.problems.problem import Problem
from symparent.problems.tables import Table, integer, list_of, number, real, text, word
from symparent.runtime.files import PathLike
from symparent.runtime.spelling import suggestion

_TERM_KEYS = ("coefficient", "products", "weights", "patch", "rational")


def read_hamiltonian(path: PathLike) -> ParentHamiltonian:
    return hamiltonian_from_document(read_document(path), os.fspath(path))


def hamiltonian_from_document(top: Table, source: str = "") -> ParentHamiltonian:
    with located(source=source):
        status = top.need("status", word)
        if status == "infeasible":
            message = "holds a certificate that no parent term exists; solve with a larger basis"
            raise InputError(message, key="status")
        if status not in STATUSES:
            raise InputError(f"unknown status; {suggestion(status, STATUSES)}", key="status")
        problem = document_problem(top, source)
        terms = tuple(_term(table, problem) for table in top.tables("terms", _TERM_KEYS))
        if not terms:
            raise InputError("is empty; a Hamiltonian needs at least one term", key="terms")
        report = top.table("report").data if "report" in top else {}
        return ParentHamiltonian(problem, terms, status, report)


def _fraction(value: object) -> Fraction:
    if not re.fullmatch(r"[+-]?\d{1,4000}(/0*[1-9]\d{0,4000})?", text(value).strip()):
        raise InputError('expected a fraction such as "4/3"')
    return Fraction(text(value))


def _term(table: Table, problem: Problem) -> Term:
    patch = table.get("patch", integer, 0)
    if not 0 <= patch < len(problem.patches):
        message = f"the problem's patches are 0 to {len(problem.patches) - 1}"
        raise InputError(message, key=table.path("patch"))
    products = table.need("products", list_of(lambda value: parse_product(text(value))))
    with located(key=table.path("products")):
        if not products:
            raise InputError('is empty; the identity is written ["1"]')
        for factor in {factor for product in products for factor in product}:
            check_factor(factor, problem.patches[patch].spaces)
    weights = table.get("weights", list_of(number), None)
    if weights is not None and len(weights) != len(products):
        raise InputError("give one weight for each product", key=table.path("weights"))
    rational = table.get("rational", _fraction, None)
    return Term(table.need("coefficient", real), products, weights, patch, rational)
