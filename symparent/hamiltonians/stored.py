"""The Hamiltonian file (JSON)."""

from __future__ import annotations

import json
import os
import re
from fractions import Fraction
from typing import Any

from symparent.errors import InputError, located, suggestion
from symparent.hamiltonians.hamiltonian import STATUSES, ParentHamiltonian, Term
from symparent.networks.tensor import plain_number
from symparent.operators.expressions import parse_product
from symparent.operators.products import check_factor, format_product
from symparent.problems.problem import Problem
from symparent.problems.reading import problem_from_tables
from symparent.problems.tables import (
    Table,
    check_format,
    integer,
    list_of,
    number,
    real,
    text,
    word,
)
from symparent.problems.writing import problem_to_tables
from symparent.runtime.files import PathLike, read_text
from symparent.runtime.writing import write_text

FORMAT = 1

TOP_KEYS = ("format", "status", "report", "problem", "terms", "certificate", "proof")
_TERM_KEYS = ("coefficient", "products", "weights", "patch", "rational")


def read_document(path: PathLike) -> Table:
    """The top table of a Hamiltonian, certificate or proof file."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            names = [name for name, _ in pairs]
            raise ValueError(f"the key '{max(names, key=names.count)}' is given twice")
        return table

    with located(source=os.fspath(path)):
        content = read_text(path)
        try:
            data = json.loads(content, object_pairs_hook=without_repeats)
        except (ValueError, RecursionError) as error:
            cure = "give a file written by `symparent solve PROBLEM -o H.json`"
            raise InputError(f"is not valid JSON: {error}; {cure}") from None
        check_format(data, FORMAT)
        return Table(data, "", TOP_KEYS)


def write_document(document: dict[str, Any], path: PathLike) -> None:
    write_text(path, document_text(document))


def document_text(document: dict[str, Any]) -> str:
    """JSON with one term to a line, so that files can be read and compared."""

    def dumped(value: Any) -> str:
        if isinstance(value, list) and value:
            return (
                "[\n  " + ",\n  ".join(json.dumps(item, allow_nan=False) for item in value) + "\n ]"
            )
        return json.dumps(value, allow_nan=False)

    return "{\n" + ",\n".join(f' "{key}": {dumped(v)}' for key, v in document.items()) + "\n}\n"


def document_head(problem: Problem, status: str, report: dict[str, Any]) -> dict[str, Any]:
    tables = problem_to_tables(problem)
    return {"format": FORMAT, "status": status, "report": report, "problem": tables}


def document_problem(top: Table, source: str = "") -> Problem:
    with located(source=source):
        return problem_from_tables(top.table("problem").data, source=source, key="problem")


def hamiltonian_to_document(hamiltonian: ParentHamiltonian) -> dict[str, Any]:
    head = document_head(hamiltonian.problem, hamiltonian.status, hamiltonian.report)
    return {**head, "terms": [_term_table(term) for term in hamiltonian.terms]}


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


def save_hamiltonian(hamiltonian: ParentHamiltonian, path: PathLike) -> None:
    write_document(hamiltonian_to_document(hamiltonian), path)


def read_hamiltonian(path: PathLike) -> ParentHamiltonian:
    return hamiltonian_from_document(read_document(path), os.fspath(path))


def _term_table(term: Term) -> dict[str, Any]:
    table: dict[str, Any] = {"coefficient": term.coefficient}
    if term.rational is not None:
        table["rational"] = str(term.rational)
    if term.patch:
        table["patch"] = term.patch
    table["products"] = list(map(format_product, term.products))
    if term.weights is not None:
        table["weights"] = list(map(plain_number, term.weights))
    return table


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
