"""From the tensors of a unit cell to a network: its sites, its bonds, and how the cell repeats."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np

from symparent.errors import InputError, located
from symparent.geometry.lattice import Lattice, Site
from symparent.networks.gauge import unfolded
from symparent.networks.network import CHAIN_BONDS, SQUARE_BONDS, Network
from symparent.networks.open_chain import Boundary
from symparent.networks.supercells import primitive_cell
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.named_spaces import parse_space
from symparent.operators.spaces import Space
from symparent.readers.contents import Contents, Pattern, check_entries
from symparent.readers.finite import uniform, whole
from symparent.readers.legs import LEGS
from symparent.readers.plain import arranged
from symparent.readers.questions import Flags, Question, with_hints
from symparent.runtime.progress import log
from symparent.runtime.spelling import suggestion

_LATTICES = {
    "chain": ((1.0,),),
    "square": ((1.0, 0.0), (0.0, 1.0)),
    # The second vector is peps-torch's "down", which keeps the sense of its triangles.
    "kagome": ((2.0, 0.0), (1.0, -(3**0.5))),
}
_MAX_SPELT_OUT = 36
_BONDS = {"chain": CHAIN_BONDS, "square": SQUARE_BONDS}
# peps-torch contracts T_u[i,u,l] B_c[s,j,i] T_d[j,k,m] B_b[s,k,d] B_a[s,m,r] to a square tensor.
KAGOME: dict[str, tuple[str, str, tuple[float, ...] | None]] = {
    "up": ("T_u", "i y x", None),
    "down": ("T_d", "j k m", None),
    "a": ("B_a", "* m x@1,0", (0.5, 0.0)),
    "b": ("B_b", "* k y@0,1", (0.0, 0.5)),
    "c": ("B_c", "* j i", (0.0, 0.0)),
}


@dataclass(frozen=True)
class Hints:
    """What the user says about the arrays. The command line has a flag of each name."""

    key: str | None = None
    legs: str | None = None
    tiling: str | None = None
    space: str | Space | None = None
    ends: bool | None = None


@dataclass(frozen=True)
class State:
    """A network, and what was assumed to make it. Some files hold the bonds' Schmidt values.

    The tensors are `derived` if the file does not hold them as they are, under their names.
    The network `is_bulk` if it is the middle of a finite chain, whose ends are left out. One that
    is taken whole has a `boundary`.
    """

    network: Network
    assumed: tuple[str, ...] = ()
    schmidt_values: tuple[np.ndarray, ...] = ()
    derived: bool = False
    is_bulk: bool = False
    boundary: Boundary | None = None

    def title(self, path: str) -> str:
        """Return the name of a problem for this state, from that of its file."""
        name = Path(path).name
        return f"the bulk of {name or 'a finite chain'}" if self.is_bulk else name

    def logged(self) -> Network:
        """Return the network, and log what was assumed."""
        for sentence in self.assumed:
            log.info(sentence)
        return self.network


def lay_out(contents: Contents, hints: Hints, tolerance: float | None = None) -> State:
    """Lay the arrays out as a network, in which each tensor has the name of its array."""

    def attempt(flags: Flags, answered: frozenset[str]) -> State:
        may_ask = not hints.key and "weights" not in answered
        answers: dict[str, Any] = flags
        return _state(contents, replace(hints, **answers), tolerance, may_ask)

    try:
        return attempt({}, frozenset())
    except Question as question:
        raise with_hints(question, attempt) from None


def _state(contents: Contents, hints: Hints, tolerance: float | None, may_ask: bool) -> State:
    cell = _unit_cell(contents, hints, tolerance, may_ask)
    lattice, assumed = cell.lattice, list(cell.notes)
    legs = cell.legs or LEGS.get(lattice, "")
    check_entries([stored.shape for stored in cell.arrays.values()])
    pattern = _tiled(cell.pattern, hints.tiling or cell.tiling, lattice, cell.tiles)
    if cell.tiling and not hints.tiling:
        assumed.append(
            f"The tiling is '{cell.tiling}', since the other does not fit the bonds or the size "
            "of the cell (--tiling sets that)."
        )
    tensors: dict[str, Tensor] = {}

    def node(name: str, array: np.ndarray, labels: str, at: tuple[float, ...] | None) -> Node:
        with located(key=name if len(contents.arrays) > 1 else ""):
            tensors[name] = _tensor(array, cell.stored_to)
        dimension = len(_LATTICES[lattice])
        bonds = [None if x == "*" else Site.parse(x, dimension) for x in labels.split()]
        if at is None:
            return Node(name, bonds)
        states = tensors[name].values.shape[bonds.index(None)]
        return Node(name, bonds, at, _space(hints.space or cell.spaces.get(name), states, assumed))

    def unit(label: str) -> dict[str, Node]:
        if lattice == "kagome":
            return {
                name: node(tensor + label, cell.array(tensor + label), labels, at)
                for name, (tensor, labels, at) in KAGOME.items()
            }
        if legs.count("p") == 1:
            labels = " ".join(_BONDS[lattice][x] for x in legs)
            return {"s": node(label, cell.array(label), labels, (0.0,) * len(_LATTICES[lattice]))}
        parts = _sites(cell.array(label), legs, lattice)
        return {name: node(f"{label}_{name}", *part) for name, part in parts.items()}

    units = {label: unit(label) for label in dict.fromkeys(x for row in pattern for x in row)}
    network = _repeated(lattice, pattern, units, tensors)
    if (count := legs.count("p")) > 1:
        where = "a rung of a ladder" if lattice == "chain" else "a row, from left to right"
        assumed.append(f"The {count} physical legs of a tensor are the sites of {where}.")
    if unused := [label for row in cell.pattern for label in row if label not in units]:
        assumed.append(f"The tiling leaves out {', '.join(dict.fromkeys(unused))}.")
    if len(network.nodes) > len(next(iter(units.values()))):
        vectors = " and ".join(
            f"({', '.join(f'{x:g}' for x in v)})" for v in network.lattice.vectors
        )
        assumed.append(
            f"The unit cell has {len(network.physical)} sites and is spanned by {vectors}; "
            "a torus is counted in these cells."
        )
    trimmed = _trimmed(network) if cell.padded and not cell.boundary else network
    derived = cell.derived or count > 1 or trimmed is not network
    return State(
        trimmed,
        tuple(dict.fromkeys(assumed)),
        cell.schmidt_values,
        derived,
        cell.is_bulk,
        cell.boundary,
    )


def _unit_cell(
    contents: Contents, hints: Hints, tolerance: float | None, may_ask: bool
) -> Contents:
    """Return contents that hold the tensors of one cell, on a known lattice."""
    if not contents.lattice:
        contents = arranged(contents, hints.key, hints.legs, hints.tiling, may_ask)
    elif hints.legs:
        raise InputError(
            "this format fixes the order of the legs; leave the option out", key="--legs"
        )
    elif (key := (hints.key or "").strip("/")) != contents.key and not all(
        name.startswith(key) for name in contents.arrays
    ):
        raise InputError("this file holds one state, read whole; leave the option out", key="--key")
    if hints.ends:
        return whole(contents)
    is_cell = hints.tiling and contents.legs
    return uniform(contents, tolerance) if contents.finite and not is_cell else contents


def _tensor(array: np.ndarray, stored_to: float) -> Tensor:
    tensor = Tensor(array, stored_to=stored_to)
    # Text is handed on as it came, since it may remember the formula that it is a value of.
    texts = {index: array[index] for index in tensor.literals if isinstance(array[index], str)}
    return Tensor(tensor.values, tensor.literals | texts, tensor.stored_to) if texts else tensor


def _space(given: str | Space | None, states: int, assumed: list[str]) -> Space:
    if not given:
        found = Space("spin", states)
        assumed.append(f"A site is a {found} whose index 0 is m = +S (--space sets that).")
        return found
    with located(key="--space"):
        found = parse_space(str(given))
        if found.dimension != states:
            raise InputError(
                f"a {found} has {found.dimension} states but the physical leg has {states}; "
                "change the space, or --legs"
            )
    return found


def _sites(
    array: np.ndarray, legs: str, lattice: str
) -> dict[str, tuple[np.ndarray, str, tuple[float, ...]]]:
    """Split a tensor with several physical legs into sites, each with its bonds and its position.

    The first site has the entries, and hands the other physical legs on along its right bond. That
    keeps exact entries exact.
    """
    first, *others = (axis for axis, leg in enumerate(legs) if leg == "p")
    inner = LEGS[lattice][1:-1]
    array = array.transpose(first, *map(legs.index, inner), *others, legs.index("r"))
    kept, handed = array.shape[: len(inner) + 1], array.shape[len(inner) + 1 :]
    check_entries([(math.prod(handed),) * 2])
    parts = [array.reshape(*kept, -1)]
    for k, states in enumerate(handed[:-1]):
        identity = np.eye(math.prod(handed[k:]))
        parts.append(identity.reshape(len(identity), states, -1).transpose(1, 0, 2))
    names = ascii_lowercase[: len(parts)]
    between = [f"to_{name}" for name in names[1:]]
    before = [" ".join(_BONDS[lattice][x] for x in inner), *between]
    after = [*between, _BONDS[lattice]["r"]]
    sites: dict[str, tuple[np.ndarray, str, tuple[float, ...]]] = {}
    for k, name in enumerate(names):
        at = (0.0, float(k)) if lattice == "chain" else (k / len(parts), 0.0)
        sites[name] = parts[k], f"* {before[k]} {after[k]}", at
    return sites


def _trimmed(network: Network) -> Network:
    """Return the network without the bond states on which both tensors are zero."""
    arrays = {name: network.array(name) for name in network.nodes}
    for ends in network.bonds.values():
        used = np.any([unfolded(network.array(name), axis).any(axis=1) for name, axis in ends], 0)
        for name, axis in ends:
            arrays[name] = arrays[name].compress(used, axis)
    if all(array.shape == network.array(name).shape for name, array in arrays.items()):
        return network
    tensors = {
        name: Tensor(array, stored_to=network.stored_to or 0) for name, array in arrays.items()
    }
    nodes = {name: replace(node, tensor=name) for name, node in network.nodes.items()}
    return Network(network.lattice, tensors, nodes)


def _tiled(cell: Pattern, tiling: str | None, lattice: str, known: bool) -> Pattern:
    """Return a rectangle of labels that repeats along both axes."""
    labels = [label for row in cell for label in row]
    choice = (tiling or "").strip().lower()
    if lattice == "chain":
        if choice not in ("", "periodic"):
            raise InputError("is for the plane; order a chain's cell with --key", key="--tiling")
        return cell
    if choice == "periodic" or (known and not choice):
        return cell
    if not choice:
        raise Question(
            f"does not say how its {len(labels)}-site cell tiles the plane; give a tiling, or the "
            "rows of the cell from the top",
            "tiling",
            _tilings(labels),
        )
    with located(key="--tiling"):
        if choice == "checkerboard":
            distinct = list(dict.fromkeys(labels))
            if len(distinct) > 2:
                raise Question(
                    f"a checkerboard has two tensors, not {len(distinct)}; give the rows of the "
                    "cell from the top",
                    "tiling",
                    _tilings(labels),
                )
            return (distinct[0], distinct[-1]), (distinct[-1], distinct[0])
        pattern = tuple(tuple(x.strip() for x in row.split(",")) for row in str(tiling).split(";"))
        for label in {label for row in pattern for label in row} - set(labels):
            cure = suggestion(label, ["checkerboard", "periodic", *dict.fromkeys(labels)])
            raise InputError(f"'{label}' is neither a tiling nor a tensor of the cell; {cure}")
        if len(set(map(len, pattern))) > 1:
            raise InputError("the rows differ in length; give a rectangle")
    return pattern


def _tilings(labels: list[str]) -> list[str]:
    """Return the common ways for so many tensors to tile the plane."""
    count = len(labels)
    if count == 2:
        return ["checkerboard", "periodic"]
    heights = [n for n in range(2, count) if count % n == 0 and count <= _MAX_SPELT_OUT]
    heights.sort(key=lambda height: abs(height**2 - count))
    patterns = [np.reshape(labels, (height, -1)).tolist() for height in heights]
    if count <= 4:
        patterns.append([labels[k:] + labels[:k] for k in range(count)])
    return [*(";".join(map(",".join, rows)) for rows in patterns), "periodic"]


def _repeated(
    lattice: str, pattern: Pattern, units: dict[str, dict[str, Node]], tensors: dict[str, Tensor]
) -> Network:
    """Return the network of the pattern, on its smallest cell."""

    def content(label: str) -> tuple:
        contents = [(tensors[node.tensor].values, node.space) for node in units[label].values()]
        return tuple((array.shape, array.tobytes(), space) for array, space in contents)

    first: dict[tuple, str] = {}
    same = {label: first.setdefault(content(label), label) for label in units}
    down = -1 if lattice == "square" else 1
    places = {
        (x, down * y % len(pattern))[: len(_LATTICES[lattice])]: same[label]
        for y, row in enumerate(pattern)
        for x, label in enumerate(row)
    }
    cell = primitive_cell(places)

    def name(old: str, k: int) -> str:
        return f"{old}{k}" if len(cell.origins) > 1 else old

    nodes = {
        name(old, k): cell.node(node, k, name)
        for k, origin in enumerate(cell.origins)
        for old, node in units[places[origin]].items()
    }
    used = {node.tensor: tensors[node.tensor] for node in nodes.values()}
    return Network(cell.lattice(Lattice(_LATTICES[lattice])), used, nodes)
