"""A problem's images and symmetries, each worked out once for all the searches that use it."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from symparent.assess.images import Images
from symparent.errors import InputError, LimitError, located
from symparent.families.family import Basis, family_of
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import step
from symparent.search.costs import require_any_path
from symparent.search.setup import Setup, SharedPatch, demanded_symmetries
from symparent.symmetry.group import detect_symmetries

MAX_PATCH_SIZE = 2**26


class FullImageError(InputError):
    """The image of a patch is its whole space, so no term can single out the state."""


@dataclass(frozen=True, eq=False)
class Workspace(Images):
    """With `keeps_operators`, the block matrices of each operator are kept for other bases."""

    keeps_operators: bool = False
    _shared: dict[tuple[int, str], SharedPatch] = field(default_factory=dict)
    _setups: dict[int, Setup] = field(default_factory=dict)

    def with_bases(self, bases: tuple[Basis, ...]) -> Workspace:
        """Return the workspace for other bases on the same patches, which shares what it can."""
        return replace(self, problem=replace(self.problem, bases=bases, ladder=()), _setups={})

    def require_affordable(self, path: str | None = None) -> None:
        """Test every limit that can be tested before any patch is contracted."""
        problem = self.problem
        for index, (patch, basis) in enumerate(zip(problem.patches, problem.bases, strict=True)):
            with self._at_patch(index):
                _require_vectors(patch)
            with located(source=problem.source, key="basis"):
                basis.check_supports(patch)
                require_any_path(patch, basis, path)

    def solvable_image(self, index: int) -> Image:
        """Return the image of a patch, unless it is everything."""
        with self._at_patch(index):
            image = self.image(index)
            if image.is_everything and not image.doubt:
                raise FullImageError(
                    f"the image is everything (all {image.size:,} states), so no operator can "
                    "single out the state; grow the patch (`symparent inspect` proposes larger "
                    "ones), or, if the state is numerical, fit a Hamiltonian to it with "
                    "`--objective eigenstate`"
                )
        return image

    def shared(self, index: int, *, solving: bool = True) -> SharedPatch:
        """Return the image of a patch, and those of its symmetries that the problem allows.

        Unless it is for `solving`, the image may be everything.
        """
        problem = self.problem
        patch, basis = problem.patches[index], problem.bases[index]
        if basis.family and not solving:
            with located(source=problem.source, key="basis"):
                basis.check_supports(patch)
                family_of(basis).count(patch, basis, real=True)  # refuses far too many at once
        with self._at_patch(index), step("finding the image and its symmetries"):
            _require_vectors(patch)
            image = self.solvable_image(index) if solving else self.image(index)
            if (key := (index, basis.family)) not in self._shared:
                if problem.symmetries is None:
                    found = family_of(basis).symmetries(patch, image)
                else:
                    found = detect_symmetries(patch, image, problem.symmetries)
                found.require(demanded_symmetries(problem, image), "the image does not have")
                rows: dict | None = {} if self.keeps_operators else None
                self._shared[key] = SharedPatch(image, found.listed(problem.symmetries), rows)
            return self._shared[key]

    def setup(self, index: int = 0, *, solving: bool = True) -> Setup:
        """Return the symmetric operators of a patch's basis."""
        if index not in self._setups:
            shared = self.shared(index, solving=solving)
            self._setups[index] = Setup.of(self.problem, index, shared, solving=solving)
        return self._setups[index]

    def forget_setup(self, index: int) -> None:
        """Let a patch's block matrices go, before those of the next are built."""
        self._setups.pop(index, None)

    def _at_patch(self, index: int) -> AbstractContextManager[None]:
        key = f"patch[{index}]" if len(self.problem.patches) > 1 else "patch"
        return located(source=self.problem.source, key=key)


def _require_vectors(patch: Patch) -> None:
    require_memory(200 * patch.size, "working with vectors on the patch", "take fewer sites")
    if patch.size > MAX_PATCH_SIZE:
        raise LimitError(f"has more than {MAX_PATCH_SIZE:,} states; take fewer sites")
