"""A parent Hamiltonian."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import scipy.sparse as sparse

from symparent.hamiltonians.latex import notebook_latex
from symparent.hamiltonians.member import member
from symparent.hamiltonians.stored import hamiltonian_to_document, write_document
from symparent.hamiltonians.terms import WrittenTerms, patch_operator
from symparent.hamiltonians.text import hamiltonian_text
from symparent.runtime.files import PathLike


class ParentHamiltonian(WrittenTerms):
    """A ParentHamiltonian holds the term h of each patch. H is the sum of their translates.

    It prints as a formula, and a notebook typesets it.

    Attributes:
        problem: The problem that it solves.
        terms: One Term for each symmetry orbit.
        status: "exact", "approximate", "fit", "semidefinite" or "eigenstate".
        report: The solver's figures, for the reader only: nothing is computed from them.
    """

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
        own = member(self, {**(parameters or {}), **values})
        return ParentHamiltonian(own.problem, own.terms, own.status, own.report)

    def save(self, path: PathLike) -> None:
        """Write the Hamiltonian and its problem to the JSON file `path`."""
        write_document(hamiltonian_to_document(self), path)

    def __str__(self) -> str:
        return hamiltonian_text(self)

    def _repr_latex_(self) -> str:
        return notebook_latex(self)

    def __repr__(self) -> str:
        return f"<ParentHamiltonian {self.problem.name!r}: {self.status}, {len(self.terms)} terms>"
