"""From a stored document to a Hamiltonian."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from symparent.assess.ground_space import ZeroModes
from symparent.assess.standing import Standing
from symparent.errors import InputError, located
from symparent.formulas.parameters import as_written, read_values, valued
from symparent.geometry.lattice import Site
from symparent.hamiltonians.ends import SIDES, Ends
from symparent.hamiltonians.status import ClaimKind, Status
from symparent.hamiltonians.terms import FormulaTerm, Term
from symparent.networks.network import Patch
from symparent.networks.placed import PlacedOperator
from symparent.operators.fermion_matrices import require_even
from symparent.operators.products import check_factor
from symparent.operators.sums import collect, parse_product
from symparent.problems.problem import Problem
from symparent.problems.sums import LatticeTerm, read_placed
from symparent.problems.tables import Table, boolean, integer, list_of, number, real, text, word
from symparent.reports.hamiltonian import ParentHamiltonian, with_standing
from symparent.reports.migration import migrated
from symparent.reports.stored import TOP_KEYS, checksum, document_problem, read_document
from symparent.runtime.files import PathLike
from symparent.runtime.spelling import suggestion

Word = TypeVar("Word", Status, ClaimKind)

_TERM_KEYS = ("coefficient", "products", "weights", "patch", "rational", "written")
_FORMULA_KEYS = ("formula", "operator", "name", "patch", "sites", "vectors", "whole")


def read_hamiltonian(path: PathLike) -> ParentHamiltonian:
    return hamiltonian_from_document(read_document(path), os.fspath(path))


def hamiltonian_from_document(top: Table, source: str = "") -> ParentHamiltonian:
    """Return the Hamiltonian. Its stored status is believed only if the checksum still agrees."""
    with located(source=source):
        top = Table(migrated(top.data), top.key, TOP_KEYS)
        status = top.need("status", _one_of(Status))
        if not status.has_terms:
            message = "holds a certificate that no parent term exists; solve with a larger basis"
            raise InputError(message, key="status")
        problem = document_problem(top, source)
        tables = top.tables("terms", {*_TERM_KEYS, *_FORMULA_KEYS})
        if not (terms := tuple(_term(table, problem) for table in tables)):
            raise InputError("is empty; a Hamiltonian needs at least one term", key="terms")
        claim = top.table("claim", ("kind", "region", "parameters", "tower"))
        values = claim.table("parameters").data if "parameters" in claim else {}
        hamiltonian = ParentHamiltonian(
            problem,
            terms,
            claim.need("kind", _one_of(ClaimKind)),
            top.table("report").data if "report" in top else {},
            claim.get("region", text, None),
            read_values(values, claim.path("parameters")),
            ends=_ends(top.table("ends", SIDES), problem) if "ends" in top else None,
            tower=claim.get("tower", text, None),
        )
    if top.data.get("checksum") != checksum(top.data):
        return hamiltonian
    found = top.data["found"]
    zero_modes = ZeroModes(**found["lattice"]) if "lattice" in found else None
    return with_standing(hamiltonian, Standing(status, zero_modes, found.get("family")))


def _ends(table: Table, problem: Problem) -> Ends:
    if problem.boundary is None:
        raise InputError("belong to an open chain, and the problem has no boundary", key="ends")

    def term(entry: Table) -> LatticeTerm:
        sites = entry.need("sites", list_of(lambda label: Site.parse(text(label), 1)))
        with located(key=entry.key):
            if not sites or min(site.cell[0] for site in sites) < 0:
                raise InputError("give sites whose cells count inwards from 0")
            read_placed(
                problem.network,
                Patch(problem.network, sites).sites,
                written := entry.need("operator", text),
            )
        return LatticeTerm(written, None, tuple(sites))

    listed = (
        table.tables(side, ("sites", "operator")) if table.data.get(side) else [] for side in SIDES
    )
    return Ends(*(tuple(map(term, entries)) for entries in listed))


def _one_of(words: type[Word]) -> Callable[[object], Word]:
    def read(value: object) -> Word:
        if word(value) not in (known := [str(each) for each in words]):
            raise InputError(f"is unknown; {suggestion(word(value), known)}")
        return words(word(value))

    return read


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
    term = Term(table.need("coefficient", real), products, weights, patch, rational)
    if problem.network.is_fermionic:
        with located(key=table.key):
            require_even(term.weighted(), problem.patches[patch].spaces, 1e-6)
    written = table.get("written", text, "")
    is_faithful = written and _spells(written, term, problem.patches[patch])
    return replace(term, written=written) if is_faithful else term


def _spells(written: str, term: Term, patch: Patch) -> bool:
    """Return whether the text is the term. The products count, so an edit of either drops it."""
    with suppress(InputError):
        typed = read_placed(patch.network, patch.sites, written)
        return typed.is_like(PlacedOperator(patch.network, patch.sites, collect(term.weighted())))
    return False


def _formula_term(table: Table, problem: Problem, patch: int) -> Term:
    from symparent.formulas.expressions import formula_of, operator_of
    from symparent.hamiltonians.parametric import term_at

    def checked(value: object) -> str:
        """Return a formula in its plain spelling, if it has a value and is within the limits."""
        return as_written(valued(text(value), problem.parameters))

    def entry(row: object) -> tuple[tuple[int, ...], Any]:
        *state, value = list_of(lambda item: item)(row) or [None]
        if len(state) != len(sites) or min(map(integer, state), default=-1) < 0:
            raise InputError("an entry is the state of each of the `sites`, and then a formula")
        return tuple(map(integer, state)), formula_of(checked(value))

    sites, name = table.get("sites", list_of(integer), ()), table.get("name", text, "")
    vectors = table.get("vectors", list_of(list_of(entry)), ())
    with located(key=table.key):
        if ("operator" in table) == bool(vectors) or not all(vectors):
            raise InputError("give either an 'operator', or 'sites' and 'vectors'")
        if min(sites, default=0) < 0 or len(set(sites)) < len(sites):
            raise InputError("'sites' must list distinct sites of the patch")
        if name and name not in problem.bases[patch].names:
            raise InputError(f"the basis names no operator '{name:.40}'")
        coefficient, written = table.need("formula", checked), table.get("operator", checked, "")
        operator = operator_of(written, problem.patches[patch].spaces) if written else {}
        formula = FormulaTerm(
            formula_of(coefficient),
            operator,
            written,
            patch,
            name,
            sites,
            vectors,
            table.get("whole", boolean, False) and bool(written),
        )
        return term_at(formula, problem)
