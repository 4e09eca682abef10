"""A Hamiltonian with what is claimed of it, and what is established."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, TypeVar

import scipy.sparse as sparse

from symparent.assess.images import Images
from symparent.assess.standing import Standing, standing_of
from symparent.errors import InputError, located
from symparent.formulas.parameters import Values, changed, values_text
from symparent.hamiltonians.arithmetic import added, scaled
from symparent.hamiltonians.ends import end_tables
from symparent.hamiltonians.status import ClaimKind, Status
from symparent.hamiltonians.terms import Hamiltonian, patch_operator
from symparent.linalg.precision import Precision
from symparent.operators.numbers import parse_number
from symparent.reports.html import hamiltonian_html
from symparent.reports.latex import notebook_latex
from symparent.reports.stored import claim_keys, document_head, sealed, term_tables, write_document
from symparent.reports.text import hamiltonian_text
from symparent.runtime.files import PathLike

LABELS = {
    Status.EXACT: "exact parent Hamiltonian",
    Status.APPROXIMATE: "parent Hamiltonian, exact only to the problem's tolerance",
    Status.FIT: "best fit, not a parent Hamiltonian",
    Status.SEMIDEFINITE: "semidefinite term, not known to be a parent Hamiltonian",
    Status.EIGENSTATE: "Hamiltonian with the state as an eigenstate, "
    "not known to be a ground state",
}
"""The words that every output labels a Hamiltonian with."""
Claimed = TypeVar("Claimed", bound="ParentHamiltonian")
_CANONICAL = "semidefinite term, found numerically to have the canonical zero modes"
_UNFOUNDED = "terms that were not found to fit the state, and not a parent Hamiltonian"


@dataclass(frozen=True, eq=False, repr=False)
class ParentHamiltonian(Hamiltonian):
    """A ParentHamiltonian holds the term h of each patch. H is the sum of their translates.

    It prints as a formula, and a notebook typesets it. Hamiltonians on one lattice can be added and
    scaled. The result inherits no status, and is checked against the first one's state when asked.

    Attributes:
        problem: The problem whose patches the terms act on. It needs no basis.
        terms: One Term for each symmetry orbit.
        claim: What it is meant to be: "parent", "semidefinite", "eigenstate", "fit" or
            "least-variance". `verify` holds it to that.
        report: The solver's figures, for the reader only: nothing is computed from them.
        region: The region on which semidefinite terms are compared with the canonical ones.
        solved_at: The values of the parameters, if the terms are plain numbers.
        ends: The `left` and `right` terms of an open chain, or None.
        tower: The parameter whose powers give a tower of eigenstates, or None.
    """

    claim: ClaimKind = ClaimKind.PARENT
    report: Mapping[str, Any] = field(default_factory=dict)
    region: str | None = None
    solved_at: Values = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "claim", ClaimKind(self.claim))

    @cached_property
    def _standing(self) -> Standing:
        return standing_of(self, self.claim, self.region)

    @property
    def status(self) -> Status:
        """Return "exact", "approximate", "semidefinite", "eigenstate" or "fit".

        It is as much of the claim as the terms bear out. Terms that were changed are checked anew.
        """
        return self._standing.status

    @property
    def label(self) -> str:
        """Return the status in words."""
        zero_modes = self._standing.zero_modes
        if self.status is Status.SEMIDEFINITE and zero_modes and zero_modes.same_ground_space:
            return _CANONICAL
        is_unfounded = self.status is Status.FIT and not self.claim.is_fit
        return _UNFOUNDED if is_unfounded else LABELS[self.status]

    @property
    def validity(self) -> dict[str, Any] | None:
        """Return the key `validity` of a family, which says where its status holds."""
        return (self._standing.validity or {}).get("validity")

    @cached_property
    def precision(self) -> Precision:
        """Return how far the terms can be trusted, which is as far as the tensors' images."""
        if self.status is not Status.APPROXIMATE:
            return Hamiltonian(self.problem, self.terms).precision
        images = map(Images(self.problem).image, range(len(self.problem.patches)))
        return max((image.precision for image in images), key=lambda precision: precision.error)

    def matrix(self, patch: int = 0) -> sparse.csr_matrix:
        """Return h as a sparse matrix, with site 0 as the most significant digit.

        Args:
            patch: The number of the patch, if the problem has several.

        Example:
            >>> sp.solve("aklt").hamiltonian.matrix().shape
            (27, 27)
        """
        return patch_operator(self, patch).sparse()

    def at(self, parameters: Mapping[Any, Any] | None = None, **values: Any) -> ParentHamiltonian:
        """Return the member of a family in plain numbers, with the status that it has there.

        Args:
            parameters, values: Values by name. The other parameters keep theirs.

        Example:
            >>> family = sp.solve("wolf", symbolic=True).hamiltonian
            >>> family.at(g="1/3").status, family.at(g=1).status
            ('exact', 'semidefinite')
        """
        given = {**(parameters or {}), **values}
        with located(source=self.problem.source):
            if not self.formulas:
                _require_same_values(self.solved_at, given)
                return self
            from symparent.hamiltonians.parametric import member

            found = member(self, given)
        values = dict(found.problem.parameters)
        return ParentHamiltonian(
            found.problem, found.terms, self.claim, {"parameters": values}, solved_at=values
        )

    def save(self, path: PathLike) -> None:
        """Write the Hamiltonian and its problem to the JSON file `path`."""
        has_formulas = bool(self.formulas or self.tower)
        head = document_head(self.problem, self.status, self.report, has_formulas)
        write_document(sealed(head | claims_of(self) | {"terms": term_tables(self)}), path)

    def __add__(self, other: object) -> ParentHamiltonian:
        if not isinstance(other, ParentHamiltonian):
            return self if other == 0 else NotImplemented  # `sum` starts from 0
        return _unassessed(added(self, other), self.claim, other.claim)

    __radd__ = __add__

    def __mul__(self, factor: object) -> ParentHamiltonian:
        if not isinstance(factor, Real):
            return NotImplemented
        return _unassessed(scaled(self, factor), self.claim)

    __rmul__ = __mul__

    def __neg__(self) -> ParentHamiltonian:
        return self * -1

    def __sub__(self, other: object) -> ParentHamiltonian:
        return self + -other if isinstance(other, ParentHamiltonian) else NotImplemented

    def __str__(self) -> str:
        return hamiltonian_text(self, self._note)

    def _repr_latex_(self) -> str:
        return notebook_latex(self, self._note)

    def _repr_html_(self) -> str:
        return hamiltonian_html(self, self._note)

    @property
    def _note(self) -> str:
        return "" if self.status is Status.EXACT else self.label

    def __repr__(self) -> str:
        return f"<ParentHamiltonian {self.problem.name!r}: {self.status}, {len(self.terms)} terms>"


def _unassessed(hamiltonian: Hamiltonian, *claims: ClaimKind) -> ParentHamiltonian:
    """Return the Hamiltonian with its parts' kind of claim, which is not yet checked."""
    is_local = all(claim.is_frustration_free for claim in claims)
    claim = ClaimKind.SEMIDEFINITE if ClaimKind.SEMIDEFINITE in claims else ClaimKind.PARENT
    problem = hamiltonian.problem
    return ParentHamiltonian(
        problem,
        hamiltonian.terms,
        claim if is_local else ClaimKind.EIGENSTATE,
        solved_at=problem.parameters,
        ends=hamiltonian.ends,
        tower=hamiltonian.tower,
    )


def with_standing(hamiltonian: Claimed, standing: Standing) -> Claimed:
    """Return the Hamiltonian with what a check has already found of these very terms."""
    vars(hamiltonian)["_standing"] = standing
    return hamiltonian


def respelled(hamiltonian: ParentHamiltonian, **changes: Any) -> ParentHamiltonian:
    """Return the same operator in other terms or another basis, which keeps its status."""
    return with_standing(replace(hamiltonian, **changes), hamiltonian._standing)


def claims_of(hamiltonian: ParentHamiltonian) -> dict[str, Any]:
    """Return the keys `claim`, `found` and `ends` of a file."""
    values = {} if hamiltonian.formulas else hamiltonian.solved_at
    keys = claim_keys(hamiltonian.claim, hamiltonian.region, values, hamiltonian._standing)
    keys["claim"] |= {"tower": hamiltonian.tower} if hamiltonian.tower else {}
    return keys | ({"ends": end_tables(hamiltonian.ends)} if hamiltonian.ends else {})


def _require_same_values(solved_at: Values, given: Mapping[Any, Any]) -> None:
    asked = changed(solved_at, given)
    pairs = ((parse_number(asked[name]), parse_number(solved_at[name])) for name in solved_at)
    if not all(cmath.isclose(a, b, rel_tol=1e-15) for a, b in pairs):
        raise InputError(
            f"this Hamiltonian is for {values_text(solved_at)} only; solve again with --symbolic "
            "for all values, or with --set for another"
        )
