"""States of spins that are given by a lattice and a kind, in place of tensors."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from typing import Any

from symparent.errors import InputError, LimitError, located
from symparent.geometry.graph import Bond, LatticeGraph
from symparent.geometry.lattice import Lattice, Site
from symparent.networks.network import Network
from symparent.networks.valence_bonds import covering_state, simplex_state, valence_bond_state
from symparent.problems.tables import Table, integer, list_of, real, text, word
from symparent.runtime.files import builtin_files, read_text
from symparent.runtime.spelling import keyword, suggestion

_LATTICE = ("name", "vectors", "sites", "bonds")
_OPTIONS = {"valence-bond": "singlets", "simplex": "spin", "rvb": "", "loops": ""}
_MAX_BONDS, _MAX_SINGLETS = 400, 12


def named_state(lattice: str | Mapping[str, Any], kind: str, **options: int) -> Network:
    """Return the exact tensors of a state of spins, as `[state]` in a problem file does.

    Args:
        lattice: A name such as "kagome", or a dictionary with the keys of `[lattice]`.
        kind: "valence-bond", "simplex", "rvb" or "loops".
        options: `singlets` on each bond of a valence-bond state, or the `spin` of a simplex state.

    Example:
        >>> print(sp.named_state("honeycomb", "valence-bond").space("a"))
        spin-3/2
    """
    table = {"name": lattice} if isinstance(lattice, str) else dict(lattice)
    return named_network(Table({"lattice": table, "state": {"kind": kind, **options}}, ""))


def named_network(top: Table) -> Network:
    """Return the network of the tables `lattice` and `state`."""
    for name in ("tensors", "cell"):
        if name in top:
            raise InputError("cannot go with [state], which stands for it", key=top.path(name))
    lattice, state = (
        top.table("lattice", _LATTICE),
        top.table("state", ("kind", "singlets", "spin")),
    )
    kind = state.need("kind", lambda value: _one_of(value, list(_OPTIONS)))
    for name in state.data.keys() - {"kind", _OPTIONS[kind]}:
        raise InputError(f"does not go with the kind '{kind}'; remove it", key=state.path(name))
    graph, count = _graph(lattice), state.get(_OPTIONS[kind], _count, 1)
    with located(key=state.key):
        if kind == "valence-bond":
            return valence_bond_state(graph, count)
        if kind == "simplex":
            return simplex_state(graph, count)
        per_site = 1 if kind == "rvb" else 2
        # With one covering only, the directions give just an overall sign.
        is_forced = all(len(graph.neighbours(graph.home(name))) == per_site for name in graph.sites)
        return covering_state(
            graph if "bonds" in lattice or is_forced else _directed(graph), per_site
        )


def _one_of(value: object, known: list[str]) -> str:
    if (name := keyword(word(value))) not in known:
        raise InputError(f"'{value}' is unknown; {suggestion(name, known)}")
    return name


def _count(value: object) -> int:
    if not 1 <= (count := integer(value)) <= _MAX_SINGLETS:
        raise InputError(f"must be a whole number from 1 to {_MAX_SINGLETS}")
    return count


def _graph(table: Table) -> LatticeGraph:
    if "name" in table:
        files = builtin_files(".toml", "named")
        stored = tomllib.loads(
            read_text(files[table.need("name", lambda x: _one_of(x, list(files)))])
        )
        for name in {"vectors", "sites"} & table.data.keys():
            raise InputError("cannot go with 'name'; remove one", key=table.path(name))
        table = Table(stored | table.data, table.key, _LATTICE)
    lattice = table.need("vectors", lambda value: Lattice(list_of(list_of(real))(value)))

    def place(value: object) -> tuple[float, ...]:
        if not lattice.dimension <= len(at := list_of(real)(value)) <= 2:
            raise InputError("give one coordinate per lattice vector")
        return at

    def bond(value: object) -> Bond:
        if len(labels := list_of(text)(value)) != 2:
            raise InputError('a bond is two sites, such as ["a", "b@1,0"]')
        return Site.parse(labels[0], lattice.dimension), Site.parse(labels[1], lattice.dimension)

    sites, bonds = table.table("sites"), table.need("bonds", list_of(bond))
    if not 0 < len(bonds) <= _MAX_BONDS:
        raise LimitError(f"a cell has 1 to {_MAX_BONDS} bonds", key=table.path("bonds"))
    return LatticeGraph(lattice, {name: sites.need(name, place) for name in sites.data}, bonds)


def _directed(graph: LatticeGraph) -> LatticeGraph:
    if graph.has_corner_sharing_triangles:
        return graph.round_triangles()
    if (bipartite := graph.between_sublattices()) is None:
        raise InputError(
            "this lattice has no usual direction for its singlets, and the state depends on it; "
            "list `bonds` under [lattice], each from its first site to its second"
        )
    return bipartite
