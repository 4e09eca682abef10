"""What the checker says of a proof."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from symparent.errors import SymparentError

if TYPE_CHECKING:
    from symparent.proofs.kernel.theorem import LatticeFacts

_PROVED = {
    "exact": "h is an exact parent term on its patch, in the basis of the problem",
    "semidefinite": "h is zero on the image of its patch and nowhere negative",
    "infeasible": "no parent term exists on this patch in this basis",
}


class Rejected(SymparentError):
    """A step of a proof is false. `step` names it, if it is one of a theorem for the lattice."""

    exit_code = 3
    step = ""


@dataclass(frozen=True)
class PatchFacts:
    """These facts are proved of one patch. Off its kernel h, if there is one, exceeds `gap`.

    The kernel is the image, unless h is semidefinite and has a `kernel_dimension`.
    """

    patch: int
    image_dimension: int
    complement_dimension: int
    gap: Fraction | None = None
    kernel_dimension: int | None = None


@dataclass(frozen=True)
class Verdict:
    """A Verdict says whether the `claim`, which is a status, is proved, and is true if so.

    If it is not, `reason` says why. `failed_step` is then "count", "region" or "gap" if the fault
    lies in that step of a theorem for the lattice.
    """

    claim: str
    patches: tuple[PatchFacts, ...] = ()
    reason: str = ""
    lattice: "LatticeFacts | None" = None
    failed_step: str = ""

    @property
    def accepted(self) -> bool:
        return bool(self.patches)

    def __bool__(self) -> bool:
        return self.accepted

    def __str__(self) -> str:
        if not self.accepted:
            return f"rejected: {self.reason}"
        lines = [f"proved: {_PROVED[self.claim]}"]
        for facts in self.patches:
            line = (
                f"  patch {facts.patch}: image {facts.image_dimension:,}, "
                f"complement {facts.complement_dimension:,}"
            )
            if facts.gap is not None:
                decimal = f"{float(min(facts.gap, Fraction(10**300))):g}"
                gap = decimal if Fraction(decimal) == facts.gap else facts.gap
                kernel = facts.kernel_dimension
                rest = f"off its kernel, of dimension {kernel:,}" if kernel else "on the complement"
                line += f"; h = 0 on the image and h > {gap} {rest}"
            lines.append(line)
        return "\n".join([*lines, str(self.lattice)] if self.lattice else lines)
