"""What the user asks for."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.errors import InputError, suggestion
from symparent.networks.gauge import tolerance_of
from symparent.networks.network import Network
from symparent.networks.patch import Patch

SYMMETRIES = ("su2", "u1", "parity", "real", "spatial")

FAMILY_OPTIONS = {
    "heisenberg": ("max_factors", "max_power", "chiral"),
    "pauli": ("max_weight",),
    "general": (),
    "custom": ("operators",),
}


@dataclass(frozen=True)
class Basis:
    """The operators that a parent term may use: the `basis` table of a problem file.

    Without `supports` or `range`, the support is the whole patch. `range = k` takes every set of
    sites that are at most k-th neighbours of each other.
    """

    family: str
    supports: tuple[tuple[int, ...], ...] | None = None
    range: int | None = None
    images: bool = True
    max_factors: int | None = None
    max_power: int | None = None
    chiral: bool = False
    max_weight: int | None = None
    operators: tuple[str, ...] = ()
    name: str = ""

    def __post_init__(self) -> None:
        if self.family not in FAMILY_OPTIONS:
            cure = suggestion(self.family, FAMILY_OPTIONS)
            raise InputError(f"unknown family '{self.family}'; {cure}")
        for family, options in FAMILY_OPTIONS.items():
            for option in options:
                if family != self.family and getattr(self, option) not in (None, False, (), []):
                    raise InputError(f"'{option}' belongs to the family '{family}'; remove it")
        for option in ("range", "max_factors", "max_power", "max_weight"):
            if getattr(self, option) is not None and getattr(self, option) < 1:
                raise InputError(f"'{option}' must be 1 or more")
        if self.supports is not None and self.range is not None:
            raise InputError("give either 'supports' or 'range', not both")
        if not all(isinstance(operator, str) for operator in self.operators):
            raise InputError("'operators' must be text; `bases.custom` also takes matrices")
        if self.family == "custom" and not self.operators:
            raise InputError("the family 'custom' needs 'operators', a list of expressions")

    def check_supports(self, patch: Patch) -> None:
        if self.supports == ():
            raise InputError("lists no support; add one, or remove the key for the whole patch")
        for support in self.supports or ():
            if not support or not set(support) <= set(range(len(patch.sites))):
                raise InputError(
                    f"{list(support)} must list sites from 0 to {len(patch.sites) - 1}"
                )
            if len(set(support)) < len(support):
                raise InputError(f"{list(support)} lists a site twice; remove one")


@dataclass(frozen=True, eq=False)
class Problem:
    """A network, its patches and one basis for each.

    `symmetries` None means detect them. `tolerance` says how far the tensors are trusted; None
    means to the rounding of their type. `ladder` holds the bases that `scan` tries, if not the
    default ones. `source` is where the problem was read from, for messages only.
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
