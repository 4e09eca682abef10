"""The Hamiltonian file (JSON)."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

from symparent.errors import InputError, located
from symparent.hamiltonians.terms import FormulaTerm, Term, WrittenTerms
from symparent.networks.tensor import plain_number
from symparent.operators.products import format_product
from symparent.problems.problem import Problem
from symparent.problems.reading import problem_from_tables
from symparent.problems.tables import (
    Table,
    check_format,
)
from symparent.problems.writing import problem_to_tables
from symparent.runtime.files import PathLike, read_text
from symparent.runtime.formats import FORMAT
from symparent.runtime.writing import write_text

TOP_KEYS = ("format", "status", "report", "problem", "terms", "certificate", "proof")


def read_document(path: PathLike) -> Table:
    """Return the top table of a Hamiltonian, certificate or proof file."""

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
    """Return JSON with one term to a line, so that files can be read and compared."""

    def dumped(value: Any) -> str:
        if isinstance(value, list) and value:
            return (
                "[\n  " + ",\n  ".join(json.dumps(item, allow_nan=False) for item in value) + "\n ]"
            )
        return json.dumps(value, allow_nan=False)

    return "{\n" + ",\n".join(f' "{key}": {dumped(v)}' for key, v in document.items()) + "\n}\n"


def document_head(
    problem: Problem, status: str, report: Mapping[str, Any], formulas: bool = False
) -> dict[str, Any]:
    """Return the keys that all files have."""
    tables = problem_to_tables(problem, formulas)
    return {"format": FORMAT, "status": status, "report": report, "problem": tables}


def document_problem(top: Table, source: str = "") -> Problem:
    with located(source=source):
        return problem_from_tables(top.table("problem").data, source=source, key="problem")


def hamiltonian_to_document(hamiltonian: WrittenTerms) -> dict[str, Any]:
    status, formulas = hamiltonian.status, hamiltonian.formulas
    head = document_head(hamiltonian.problem, status, hamiltonian.report, bool(formulas))
    terms = map(_formula_table, formulas) if formulas else map(_term_table, hamiltonian.terms)
    return {**head, "terms": list(terms)}


def _formula_table(term: FormulaTerm) -> dict[str, Any]:
    vectors = [[[*state, entry] for state, entry in vector] for vector in term.vectors]
    table = {"formula": term.coefficient, "name": term.name, "operator": term.operator}
    rest = {"patch": term.patch, "sites": list(term.sites), "vectors": vectors}
    return {key: value for key, value in (table | rest).items() if value}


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
