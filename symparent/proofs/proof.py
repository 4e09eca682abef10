"""A proof, and what the checker says of one."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symparent.errors import SymparentError
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.stored import TOP_KEYS, hamiltonian_from_document, write_document
from symparent.problems.tables import Table
from symparent.runtime.files import PathLike

FORMAT = 1


class Rejected(SymparentError):
    """A step of a proof is false."""

    exit_code = 3


@dataclass(frozen=True)
class PatchFacts:
    """What is proved of one patch. On the complement h exceeds `gap`; None if there is no h."""

    patch: int
    image_dimension: int
    complement_dimension: int
    gap: Fraction | None = None


@dataclass(frozen=True)
class Verdict:
    """Whether the `claim`, `exact` or `infeasible`, is proved. True only if it is."""

    claim: str
    patches: tuple[PatchFacts, ...] = ()
    reason: str = ""

    @property
    def accepted(self) -> bool:
        return bool(self.patches)

    def __bool__(self) -> bool:
        return self.accepted

    def __str__(self) -> str:
        if not self.accepted:
            return f"rejected: {self.reason}"
        lines = [
            "proved: h is an exact parent term on its patch, in the basis of the problem"
            if self.claim == "exact"
            else "proved: no parent term exists on this patch in this basis"
        ]
        for facts in self.patches:
            line = (
                f"  patch {facts.patch}: image {facts.image_dimension:,}, "
                f"complement {facts.complement_dimension:,}"
            )
            if facts.gap is not None:
                decimal = f"{float(min(facts.gap, Fraction(10**300))):g}"
                gap = decimal if Fraction(decimal) == facts.gap else facts.gap
                line += f"; h = 0 on the image and h > {gap} on the complement"
            lines.append(line)
        return "\n".join(lines)


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """The content of a proof file, which the checker has accepted with `verdict`."""

    _document: dict[str, Any]
    verdict: Verdict

    @property
    def hamiltonian(self) -> ParentHamiltonian:
        """h, with a `rational` on each term. Raises if the proof is that there is none."""
        return hamiltonian_from_document(Table(self._document, "", TOP_KEYS))

    def save(self, path: PathLike) -> None:
        write_document(self._document, path)

    def __str__(self) -> str:
        return str(self.verdict)

    def __repr__(self) -> str:
        return f"<Proof {self._document['problem'].get('name', '')!r}: {self.verdict.claim}>"
