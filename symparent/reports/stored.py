"""The Hamiltonian file (JSON)."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from symparent.assess.standing import Standing
from symparent.errors import InputError, located
from symparent.formulas.parameters import Values
from symparent.hamiltonians.status import ClaimKind
from symparent.hamiltonians.terms import FormulaTerm, Hamiltonian, Term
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

TOP_KEYS = (
    "format",
    "status",
    "report",
    "problem",
    "terms",
    "ends",
    "certificate",
    "proof",
    "claim",
    "found",
    "checksum",
)
_SEALED = ("status", "claim", "found", "problem", "terms")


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


def claim_keys(
    kind: ClaimKind, region: str | None, values: Values, standing: Standing
) -> dict[str, Any]:
    """Return what a file claims of its terms, and what was found beside the status."""
    claim = {"kind": kind, "region": region, "parameters": dict(values)}
    zero_modes = standing.zero_modes and asdict(standing.zero_modes)
    found = {"lattice": zero_modes, "family": standing.validity}
    return {
        name: {key: value for key, value in table.items() if value}
        for name, table in (("claim", claim), ("found", found))
    }


def checksum(document: Mapping[str, Any]) -> str:
    """Return a digest of the status and all that it rests on, which any edit of those changes."""
    keys = (*_SEALED, "ends") if "ends" in document else _SEALED
    text = json.dumps([document.get(key) for key in keys], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def sealed(document: dict[str, Any]) -> dict[str, Any]:
    return document | {"checksum": checksum(document)}


def term_tables(hamiltonian: Hamiltonian) -> list[dict[str, Any]]:
    return list(
        map(_formula_table, hamiltonian.formulas)
        if hamiltonian.formulas
        else map(_term_table, hamiltonian.terms)
    )


def _formula_table(term: FormulaTerm) -> dict[str, Any]:
    from symparent.formulas.expressions import tidied

    vectors = [[[*state, str(tidied(x))] for state, x in vector] for vector in term.vectors]
    table = {"formula": str(tidied(term.coefficient)), "name": term.name, "operator": term.written}
    rest = {"patch": term.patch, "sites": list(term.sites), "vectors": vectors}
    rest["whole"] = term.is_whole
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
    if term.written:
        table["written"] = term.written
    return table
