"""From the arrays of a file to a network: which arrays, which legs, and how the cell repeats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symparent.errors import InputError, located
from symparent.geometry.lattice import Lattice, Site
from symparent.networks.network import CHAIN_BONDS, SQUARE_BONDS, Network
from symparent.networks.supercells import primitive_cell
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.named_spaces import parse_space
from symparent.operators.spaces import Space
from symparent.readers.contents import Contents, Pattern, check_entries
from symparent.runtime.spelling import suggestion

_LEGS = {"chain": "plr", "square": "puldr"}
_MEANING = {
    "chain": "p is physical, l left and r right",
    "square": "p is physical, u up, l left, d down and r right",
}
_LATTICES = {
    "chain": ((1.0,),),
    "square": ((1.0, 0.0), (0.0, 1.0)),
    # The second vector is peps-torch's "down", which keeps the sense of its triangles.
    "kagome": ((2.0, 0.0), (1.0, -(3**0.5))),
}
_BONDS = {"chain": CHAIN_BONDS, "square": SQUARE_BONDS}
# peps-torch contracts T_u[i,u,l] B_c[s,j,i] T_d[j,k,m] B_b[s,k,d] B_a[s,m,r] to a square tensor.
_KAGOME: dict[str, tuple[str, str, tuple[float, ...] | None]] = {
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


@dataclass(frozen=True)
class State:
    """A network, and what was assumed to make it. Some files hold the bonds' Schmidt values."""

    network: Network
    assumed: tuple[str, ...] = ()
    schmidt_values: tuple[np.ndarray, ...] = ()


def lay_out(contents: Contents, hints: Hints) -> State:
    """Lay the arrays out as a network, in which each tensor has the name of its array."""
    assumed = list(contents.notes)
    lattice, pattern = contents.lattice, contents.pattern
    if lattice and hints.legs:
        raise InputError(
            "this format fixes the order of the legs; leave the option out", key="--legs"
        )
    if not lattice:
        pattern = (_chosen(contents, hints, assumed),)
    elif hints.key and not all(name.startswith(hints.key.strip("/")) for name in contents.arrays):
        raise InputError("this file holds one state, read whole; leave the option out", key="--key")
    names = list(contents.arrays if lattice else dict.fromkeys(pattern[0]))
    check_entries([contents.arrays[name].shape for name in names])
    arrays = {name: contents.array(name) for name in names}
    legs = _LEGS.get(lattice, "")
    if not lattice:
        lattice, legs = _legs([array.shape for array in arrays.values()], hints.legs, assumed)
    tensors = {}
    for name, array in arrays.items():
        with located(key=name if len(contents.arrays) > 1 else ""):
            tensors[name] = Tensor.of(array)
    known = contents.tiles if contents.lattice else len(pattern[0]) == 1
    pattern = _tiled(pattern, hints.tiling, lattice, known)

    def space(name: str, axis: int) -> Space:
        dimension = tensors[name].values.shape[axis]
        if given := hints.space or contents.spaces.get(name):
            with located(key="--space"):
                found = parse_space(str(given))
                if found.dimension != dimension:
                    raise InputError(
                        f"a {found} has {found.dimension} states but the physical leg has "
                        f"{dimension}; change the space, or --legs"
                    )
            return found
        found = Space("spin", dimension)
        assumed.append(f"A site is a {found} whose index 0 is m = +S (--space sets that).")
        return found

    def unit(label: str) -> dict[str, Node]:
        dimension = len(_LATTICES[lattice])
        rows = {node: (tensor + label, bonds, at) for node, (tensor, bonds, at) in _KAGOME.items()}
        if lattice != "kagome":
            rows = {"s": (label, " ".join(_BONDS[lattice][x] for x in legs), (0.0,) * dimension)}
        nodes = {}
        for node, (tensor, labels, at) in rows.items():
            bonds = [None if x == "*" else Site.parse(x, dimension) for x in labels.split()]
            nodes[node] = Node(tensor, bonds, at, space(tensor, bonds.index(None)) if at else None)
        return nodes

    units = {label: unit(label) for row in pattern for label in row}
    network = _repeated(lattice, pattern, units, tensors)
    if len(network.nodes) > len(next(iter(units.values()))):
        vectors = " and ".join(
            f"({', '.join(f'{x:g}' for x in v)})" for v in network.lattice.vectors
        )
        assumed.append(
            f"The unit cell has {len(network.physical)} sites and is spanned by {vectors}; "
            "a torus is counted in these cells."
        )
    return State(network, tuple(dict.fromkeys(assumed)), contents.schmidt_values)


def _chosen(contents: Contents, hints: Hints, assumed: list[str]) -> tuple[str, ...]:
    if hints.key:
        return (hints.key,) if hints.key in contents.arrays else _names(hints.key, contents)
    if hints.tiling and set(re.split(r"\s*[,;]\s*", hints.tiling.strip())) <= set(contents.arrays):
        return _names(hints.tiling.replace(";", ","), contents)
    if len(contents.arrays) == 1:
        return tuple(contents.arrays)
    fitting = [name for name, stored in contents.arrays.items() if len(stored.shape) in (3, 5)]
    if len(fitting) != 1:
        example = ",".join(fitting[:2])
        cure = f"name the tensor, or the tensors of the cell in order, as in --key {example}"
        raise InputError(
            f"holds several arrays ({contents.listing()})"
            + (f"; {cure}" if fitting else ", and none has rank 3 or 5; save the tensor in it")
        )
    assumed.append(f"The tensor is the array '{fitting[0]}' (--key sets that).")
    return (fitting[0],)


def _names(listed: str, contents: Contents) -> tuple[str, ...]:
    names = tuple(name.strip() for name in listed.split(","))
    for name in names:
        if name not in contents.arrays:
            raise InputError(
                f"no array is called '{name}'; {suggestion(name, contents.arrays)}", key="--key"
            )
    return names


def _legs(
    shapes: Sequence[tuple[int, ...]], given: str | None, assumed: list[str]
) -> tuple[str, str]:
    """Return the lattice, and the letter of each axis."""
    lattice = {3: "chain", 5: "square"}.get(len(shapes[0]))
    if lattice is None or len(set(map(len, shapes))) > 1:
        odd = shapes[0] if lattice is None else next(s for s in shapes if len(s) != len(shapes[0]))
        raise InputError(
            f"holds an array of rank {len(odd)} and shape {list(odd)}, but the tensors of a chain "
            "all have rank 3 and those of a square lattice rank 5; for any other network, write a "
            "problem file that names it with file = ..."
        )
    letters = _LEGS[lattice]
    if given is not None:
        legs = re.sub(r"[\s,]", "", given.lower())
        if sorted(legs) != sorted(letters):
            raise InputError(
                f"'{given}' must be an order of '{letters}' for an array of rank {len(letters)} "
                f"({_MEANING[lattice]})",
                key="--legs",
            )
        if not _closes(shapes, legs) and lattice == "chain":
            raise InputError(
                f"with '{legs}' a right leg and the next left leg differ in dimension (the shapes "
                f"are {', '.join(str(list(s)) for s in shapes[:4])}); give another order",
                key="--legs",
            )
        return lattice, legs
    orders = ("plr", "lpr", "lrp", "prl", "rpl", "rlp")
    fitting = [legs for legs in orders if _closes(shapes, legs)] if lattice == "chain" else []
    if len({legs.index("p") for legs in fitting}) == 1:
        assumed.append(
            f"The legs are in the order '{fitting[0]}': {_MEANING[lattice]} (--legs sets that; "
            "exchanging l and r mirrors the chain)."
        )
        return lattice, fitting[0]
    if lattice == "chain" and not fitting:
        raise InputError(
            f"the shape {list(shapes[0])} has no left and right legs that join up; give the "
            "tensors of a whole unit cell of an infinite chain"
        )
    raise InputError(
        f"the shape {list(shapes[0])} does not tell the order of the legs; give it, as in "
        f"--legs {letters} ({_MEANING[lattice]})"
    )


def _closes(shapes: Sequence[tuple[int, ...]], legs: str) -> bool:
    """Return whether each right leg fits the next left leg."""
    left = [shape[legs.index("l")] for shape in shapes]
    return [shape[legs.index("r")] for shape in shapes] == left[1:] + left[:1]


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
    shifted = ";".join(",".join(labels[k:] + labels[:k]) for k in range(min(len(labels), 4)))
    rows = f'its rows from the top, as in --tiling "{shifted[:60]}"'
    if not choice:
        cure = (
            "--tiling checkerboard or --tiling periodic"
            if len(labels) == 2
            else f"--tiling periodic, or {rows}"
        )
        raise InputError(
            f"does not say how its {len(labels)}-site cell tiles the plane; give {cure}"
        )
    with located(key="--tiling"):
        if choice == "checkerboard":
            distinct = list(dict.fromkeys(labels))
            if len(distinct) > 2:
                raise InputError(
                    f"a checkerboard has two tensors, not {len(distinct)}; give {rows}"
                )
            return (distinct[0], distinct[-1]), (distinct[-1], distinct[0])
        pattern = tuple(tuple(x.strip() for x in row.split(",")) for row in str(tiling).split(";"))
        for label in {label for row in pattern for label in row} - set(labels):
            cure = suggestion(label, ["checkerboard", "periodic", *dict.fromkeys(labels)])
            raise InputError(f"'{label}' is neither a tiling nor a tensor of the cell; {cure}")
        if len(set(map(len, pattern))) > 1:
            raise InputError("the rows differ in length; give a rectangle")
    return pattern


def _repeated(
    lattice: str, pattern: Pattern, units: dict[str, dict[str, Node]], tensors: dict[str, Tensor]
) -> Network:
    """Return the network of the pattern, on its smallest cell."""

    def content(label: str) -> tuple:
        own = [(tensors[node.tensor].values, node.space) for node in units[label].values()]
        return tuple((array.shape, array.tobytes(), space) for array, space in own)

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
