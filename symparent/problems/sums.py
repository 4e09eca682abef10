"""A Hamiltonian as the user writes it, in sums over the lattice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from symparent.errors import InputError, located
from symparent.formulas.parameters import as_written
from symparent.geometry.lattice import Site
from symparent.networks.network import Network, Patch
from symparent.networks.placed import PlacedOperator, shape_placements
from symparent.networks.regions import shifts_inside
from symparent.networks.shapes import inner_nodes
from symparent.symmetry.generators import has_generators, without_generators


@dataclass(frozen=True)
class LatticeTerm:
    """A LatticeTerm is one `[[sum]]` of a problem.

    It sums `operator` over the placements of the shape `on`, or over the translates of `sites`, and
    with `images` over their rotations and reflections too.
    """

    operator: str
    on: str | None = None
    sites: tuple[Site, ...] = ()
    images: bool = False


def sum_table(term: LatticeTerm, formulas: bool = True) -> dict[str, Any]:
    """Return the term as a file has it. Without `formulas`, the values are written in."""
    where = {"on": term.on} if term.on else {"sites": list(map(str, term.sites))}
    operator = as_written(term.operator) if formulas else str(term.operator)
    return {**where, **({"images": True} if term.images else {}), "operator": operator}


def placed_term(term: LatticeTerm, network: Network) -> list[PlacedOperator]:
    """Return the operators of one unit cell, each on the sites that it names."""
    if (term.on is None) == (not term.sites):
        raise InputError("give exactly one of 'on' and 'sites'")
    if term.on is None:
        first = read_placed(network, Patch(network, term.sites).sites, term.operator)
        images = first.trimmed().images() if term.images else [first.trimmed()]
        if has_generators(term.operator):  # each site has generators of its own
            return [read_placed(network, image.sites, image.text) for image in images]
        return images
    if term.images:
        raise InputError("'images' goes with 'sites'; a shape is taken in every direction")
    placements = shape_placements(network, term.on)
    return [read_placed(network, at, term.operator).trimmed() for at in placements]


def read_placed(network: Network, sites: Sequence[Site], text: str) -> PlacedOperator:
    """Return the operator that a user has written, which may name the state's generators."""
    return PlacedOperator.read(network, sites, text, without_generators(text, network, sites))


def placed_operators(sums: Sequence[LatticeTerm], network: Network) -> list[PlacedOperator]:
    """Return the operators of all sums in one unit cell."""
    placed = []
    for k, term in enumerate(sums):
        with located(key=f"sum[{k}]" if len(sums) > 1 else "hamiltonian"):
            placed += placed_term(term, network)
    if not any(product for each in placed for product in each.operator):
        raise InputError("is a constant; write an operator, such as (S0.S1)", key="hamiltonian")
    return placed


def covering_patches(placed: Iterable[PlacedOperator]) -> tuple[Patch, ...]:
    """Return a patch on the sites of each operator that does not lie within a larger one."""
    patches: list[Patch] = []
    for each in sorted(placed, key=lambda each: -len(each.sites)):
        if each.sites:
            patch = Patch(each.network, each.sites, inner_nodes(each.network, each.sites))
            if not any(shifts_inside(patch, larger) for larger in patches):
                patches.append(patch)
    return tuple(patches)
