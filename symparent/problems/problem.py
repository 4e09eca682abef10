"""What the user asks for."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.errors import InputError
from symparent.families.family import Basis
from symparent.networks.gauge import tolerance_of
from symparent.networks.network import Network, Patch
from symparent.runtime.spelling import suggestion
from symparent.symmetry.group import SYMMETRIES


@dataclass(frozen=True, eq=False)
class Problem:
    """A Problem is a network, its patches and one basis for each.

    Attributes:
        patches: The patches, all of one network.
        bases: One Basis for each patch.
        name: A title for reports.
        symmetries: The symmetries to demand, or None to detect them.
        tolerance: How far the tensors are trusted, or None for the rounding of their type.
        ladder: The bases that `scan` tries, if not the default ones.
        source: Where the problem was read from, for messages only.

    Example:
        >>> patches = sp.load_problem("square-aklt").network.patches("bond")
        >>> sp.solve(sp.Problem(tuple(patches), (sp.Basis("heisenberg"),) * 2)).status
        'exact'
    """

    patches: tuple[Patch, ...]
    bases: tuple[Basis, ...]
    name: str = ""
    symmetries: tuple[str, ...] | None = None
    tolerance: float | None = None
    ladder: tuple[Basis, ...] = ()
    source: str = ""

    def __post_init__(self) -> None:
        if not self.patches or len(self.patches) != len(self.bases):
            raise InputError("a problem needs at least one patch, and one basis for each")
        if any(patch.network is not self.network for patch in self.patches):
            raise InputError("all patches must be cut from the same network")
        for name in self.symmetries or ():
            if name not in SYMMETRIES:
                cure = suggestion(name, SYMMETRIES)
                raise InputError(f"unknown symmetry '{name}'; {cure}", key="symmetry.use")
        object.__setattr__(self, "tolerance", tolerance_of(self.network, self.tolerance))

    @property
    def network(self) -> Network:
        return self.patches[0].network
