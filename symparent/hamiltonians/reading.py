"""From a stored document to a Hamiltonian."""

from __future__ import annotations

import os
import re
from fractions import Fraction

from symparent.errors import InputError, located
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.stored import document_problem, read_document
from symparent.hamiltonians.terms import STATUSES, FormulaTerm, Term
from symparent.operators.expressions import parse_product
from symparent.operators.products import check_factor
from symparent.problems.problem import Problem
from symparent.problems.tables import Table, integer, list_of, number, real, text, word
from symparent.runtime.files import PathLike
from symparent.runtime.spelling import suggestion

_TERM_KEYS = ("coefficient", "products", "weights", "patch", "rational")
_FORMULA_KEYS = ("formula", "operator", "name", "patch", "sites", "vectors")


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
        terms = tuple(
            _term(table, problem) for table in top.tables("terms", {*_TERM_KEYS, *_FORMULA_KEYS})
        )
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
    table = Table(table.data, table.key, _FORMULA_KEYS if "formula" in table else _TERM_KEYS)
    if "formula" in table:
        return _formula_term(table, problem, patch)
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


def _formula_term(table: Table, problem: Problem, patch: int) -> Term:
    from symparent.hamiltonians.parametric import term_at

    def entry(row: object) -> tuple[tuple[int, ...], str]:
        *state, value = list_of(lambda item: item)(row) or [None]
        if len(state) != len(sites) or min(map(integer, state), default=-1) < 0:
            raise InputError("an entry is the state of each of the `sites`, and then a formula")
        return tuple(map(integer, state)), text(value)

    sites, name = table.get("sites", list_of(integer), ()), table.get("name", text, "")
    vectors = table.get("vectors", list_of(list_of(entry)), ())
    with located(key=table.key):
        if ("operator" in table) == bool(vectors) or not all(vectors):
            raise InputError("give either an 'operator', or 'sites' and 'vectors'")
        if min(sites, default=0) < 0 or len(set(sites)) < len(sites):
            raise InputError("'sites' must list distinct sites of the patch")
        if name and name not in problem.bases[patch].names:
            raise InputError(f"the basis names no operator '{name:.40}'")
        written = table.need("formula", text), table.get("operator", text, "")
        return term_at(FormulaTerm(*written, patch, name, sites, vectors), problem)
