"""From the labels of legs to the equation of a contraction."""

from collections.abc import Hashable, Iterable

import opt_einsum

from symparent.geometry.lattice import Site
from symparent.geometry.torus import Torus
from symparent.networks.unit_cell import UnitCell


def equation(inputs: Iterable[Iterable[Hashable]], output: Iterable[Hashable]) -> str:
    symbols: dict[Hashable, str] = {}

    def word(labels: Iterable[Hashable]) -> str:
        return "".join(symbols.setdefault(x, opt_einsum.get_symbol(len(symbols))) for x in labels)

    return f"{','.join(map(word, inputs))}->{word(output)}"


def physical_leg(site: Site) -> Hashable:
    """Return a label that no bond has, although a bond may share its name with a node."""
    return (site,)


def leg_labels(network: UnitCell, node: Site, torus: Torus | None = None) -> list[Hashable]:
    """Return a label for each axis of `node`, with the bonds wrapped round any `torus`."""

    def wrapped(bond: Site) -> Site:
        return Site(bond.name, torus.reduce(bond.cell)) if torus else bond

    return [wrapped(leg) if leg else physical_leg(node) for leg in network.legs(node)]
