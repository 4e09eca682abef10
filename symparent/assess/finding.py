"""What a check has found. Only this package makes a Finding."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import scipy.sparse as sparse

from symparent.assess.levels import Levels
from symparent.hamiltonians.status import Status
from symparent.hamiltonians.terms import Term

if TYPE_CHECKING:
    from symparent.assess.validity import Validity


class Variance(NamedTuple):
    """The variance per cell of a sum of unit norm, as it was measured `on` a chain or a torus.

    `residual` is the larger of its root and the error of the energy.
    """

    value: float
    on: str
    residual: float | None = None


@dataclass(frozen=True, eq=False)
class Finding:
    """The `status` of a claim about `terms`, with the `reason` if it is less than was claimed.

    The other attributes are what the check of that kind of claim has measured. `error` is that of
    the image, for the status `approximate`.
    """

    status: Status
    terms: tuple[Term, ...] = ()
    reason: str = ""
    levels: Levels | None = None
    error: float | None = None
    certificate: sparse.csc_matrix | None = None
    variance: Variance | None = None
    validity: Validity | None = None

    def in_units_of(self, unit: float) -> Finding:
        """Return the finding for h divided by a positive number, which changes no status."""
        terms = tuple(replace(term, coefficient=term.coefficient / unit) for term in self.terms)
        return replace(self, terms=terms, levels=self.levels and self.levels.in_units_of(unit))
