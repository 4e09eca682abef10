"""The symmetries of a patch."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.geometry.point_group import Permutation

ON_SITE = ("u1", "parity", "flip", "real", "su2")


@dataclass(frozen=True)
class Symmetries:
    """`group` permutes the sites, the identity first. With a the index of a site's state:

    `u1` conserves the sum of all a (the magnetisation), `parity` conserves that sum modulo 2
    (the product of all Z), `flip` sends each a to d - 1 - a (the product of all X), `real` is
    complex conjugation and `su2` is every global rotation.
    """

    group: tuple[Permutation, ...]
    su2: bool = False
    u1: bool = False
    parity: bool = False
    flip: bool = False
    real: bool = False

    @classmethod
    def none(cls, sites: int) -> Symmetries:
        return cls((tuple(range(sites)),))

    @property
    def names(self) -> tuple[str, ...]:
        """As a problem file spells them."""
        held = {
            "su2": self.su2,
            "u1": self.u1,
            "parity": self.parity or self.flip,
            "real": self.real,
            "spatial": len(self.group) > 1,
        }
        return tuple(name for name, holds in held.items() if holds)
