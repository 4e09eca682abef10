"""What every step of a theorem for the lattice is given, and what it gives back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar, Self, TypeVar

from symparent.proofs.kernel.document import Fields
from symparent.proofs.kernel.plane import Shape
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.region import Terms
from symparent.proofs.kernel.theorem import LatticeFacts
from symparent.proofs.kernel.verdict import PatchFacts, Rejected

Earlier = TypeVar("Earlier", bound="ProofStep")
Result = TypeVar("Result")


class ProofStep(ABC):
    """A ProofStep is one argument that has been checked, with the numbers that it rests on.

    Attributes:
        kind: The step's name in the proof file.
        keys: The other keys of its table, between spaces.
        topic: What is lost if it fails: "terms", "count", "region" or "gap".
        dimensions: The dimensions of the lattices on which the argument is valid.
    """

    kind: ClassVar[str]
    keys: ClassVar[str] = ""
    topic: ClassVar[str]
    dimensions: ClassVar[tuple[int, ...]] = (1, 2)

    @classmethod
    @abstractmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        """Return the step, or raise `Rejected` if one of its hypotheses is not shown to hold."""

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        """Return the theorem with this step's conclusion. One that only serves others has none."""
        return facts


class Runner:
    """A Runner does the independent parts of a check, here and in turn.

    The prover may put one in its place that has the same calls made on other machines.
    """

    def results(self, jobs: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        """Yield what each job returns, in their order. The jobs must pickle."""
        return (job() for job in jobs)

    def checked(self, step_type: type[ProofStep], table: Fields, given: Premises) -> ProofStep:
        return step_type.checked(table, given)


@dataclass(frozen=True)
class Premises:
    """A step may rely on the `terms`, on what is proved of their patches, and on earlier `steps`.

    `gap` is the bound that the theorem claims, and that a step for the gap has to establish.
    """

    terms: Terms
    on_patches: Sequence[PatchFacts] = ()
    gap: Fraction = Fraction(0)
    steps: tuple[ProofStep, ...] = ()
    runner: Runner = field(default_factory=Runner)

    @property
    def patches(self) -> list[WrittenPatch]:
        return [patch for patch, _ in self.terms]

    @property
    def network(self) -> WrittenPatch:
        """Return a patch, for the sake of `node` and `names`, which all patches share."""
        return self.terms[0][0]

    @property
    def dimension(self) -> int:
        return len(self.network.listed[0].cell)

    @property
    def patch_shapes(self) -> list[Shape]:
        return [patch.listed for patch in self.patches]

    def earlier(self, step_type: type[Earlier]) -> Earlier:
        for step in self.steps:
            if isinstance(step, step_type):
                return step
        raise Rejected(f"a step of the kind '{step_type.kind}' must come first")
