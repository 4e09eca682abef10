"""Other forms of an answer that need no basis, and which form is the shortest.

Each search is imported when it is tried, since a short answer needs none of them.
"""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import NamedTuple

from symparent.errors import SymparentError
from symparent.geometry.region import Region
from symparent.reports.answer import Answer
from symparent.reports.formula import CellFormula
from symparent.reports.solution import hamiltonian_of
from symparent.reports.text import whole_formula
from symparent.search.workspace import Workspace

FEW_LINES = 600
"""The characters of a formula that can be read at a glance."""
MAX_DENSE = 256
"""The states of a patch on which dense projectors are still quick to write."""
_SHORT = 160  # characters of a formula that no other form is tried against
_FEW_TERMS = 2  # products, which flips cannot make simpler
_CLEARLY = 0.85  # the share of a formula's length below which another is worth the change
_MAX_QUICK = 4096  # states of a patch on which projectors are tried unasked


class Length(NamedTuple):
    """The `terms` of a formula count only if it fits in a few lines."""

    terms: float
    characters: float


def length_of(answer: Answer) -> Length:
    if not answer.status.has_terms or (text := whole_formula(hamiltonian_of(answer))) is None:
        return Length(math.inf, math.inf)
    total = CellFormula.of(hamiltonian_of(answer)).total
    count = sum(bool(product) for _, product in total.terms + total.paired)
    return Length(count if len(text) <= FEW_LINES else math.inf, len(text))


def projectors_on_the_patch(workspace: Workspace) -> Answer | None:
    """Return a sum of projectors that is a parent term by itself, if one is found."""
    from symparent.search.projectors.search import FewProjectors

    alone = Region.block(*[1] * workspace.problem.network.lattice.dimension)
    with suppress(SymparentError):
        found = FewProjectors(str(alone)).run(workspace)
        return found if found.status.is_parent else None
    return None


def shorter_in_a_casimir(answer: Answer, workspace: Workspace) -> Answer | None:
    """Return a polynomial in one Casimir for a long answer, if it has the same zero modes."""
    problem = workspace.problem
    is_invariant = answer.status.is_parent and {b.family for b in answer.problem.bases} == {
        "invariant"
    }
    if not is_invariant or max(patch.size for patch in problem.patches) > _MAX_QUICK:
        return None
    if (length := length_of(answer).characters) <= _SHORT or _is_written(answer):
        return None
    from symparent.search.projectors.search import WholeCasimir

    with suppress(SymparentError):
        found = WholeCasimir().run(workspace)
        if found.is_success and length_of(found).characters < length:
            return found
    return None


def _has_decimals(answer: Answer) -> bool:
    return bool(re.search(r"\d\.\d{6}", whole_formula(hamiltonian_of(answer)) or ""))


def _is_written(answer: Answer) -> bool:
    return answer.status.has_terms and all(term.written for term in hamiltonian_of(answer).terms)


def shorter_in_flips(answer: Answer, workspace: Workspace) -> Answer | None:
    """Return constraints and flips on the same patches, if they are a clearly shorter parent."""
    patches, length = workspace.problem.patches, length_of(answer)
    is_simple = length.terms <= _FEW_TERMS and length.characters <= 2 * _SHORT
    if is_simple or max(patch.size for patch in patches) > _MAX_QUICK:
        return None
    from symparent.search.flips.search import Flips, could_be_parent

    with suppress(SymparentError):
        if all(could_be_parent(patch, workspace.image(k)) for k, patch in enumerate(patches)):
            found = Flips().run(workspace)
            if (
                found.status.is_parent
                and length_of(found).characters < _CLEARLY * length.characters
            ):
                return found
    return None


def shorter_in_projectors(answer: Answer, workspace: Workspace, has_null: bool) -> Answer | None:
    """Return a sum of projectors on the same patches, if it is a parent term and is shorter.

    `has_null` says whether any simple operator is zero on the image.
    """
    problem, length = workspace.problem, length_of(answer)
    states = max(patch.size for patch in problem.patches)
    is_numerical = not all(tensor.is_exact for tensor in problem.network.tensors.values())
    is_short = length.characters <= _SHORT and (is_numerical or not _has_decimals(answer))
    if is_short or states > _MAX_QUICK:
        return None
    if _is_written(answer):
        return None  # a polynomial in a Casimir is how the literature has it
    # Where no simple operator is zero on a numerical image, its projectors are dense.
    if states > MAX_DENSE and is_numerical and not has_null:
        return None
    if (other := projectors_on_the_patch(workspace)) is None:
        return None
    # One projector on a long list of vectors has few terms, but is not short.
    found = length_of(other)
    return other if found < length and found.characters < 2 * length.characters else None
