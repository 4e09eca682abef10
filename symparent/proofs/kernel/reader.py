"""The problem and the terms of a proof, read in the one form that `prove` writes.

Tensors are listed entry by entry and patches site by site. There are no rotations, shapes or
other files. Every number must mean in floating point what it means exactly, since `export` and
`verify` read the same file in floating point.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from symparent.errors import InputError, LimitError, located
from symparent.exact.contraction import ExactNode
from symparent.exact.literals import exact_number
from symparent.exact.numbers import Exact, array
from symparent.geometry.lattice import Lattice, Site
from symparent.geometry.point_group import Permutation, point_group
from symparent.operators.fermions import has_fermions, letters_of, packed
from symparent.operators.modes import normal_order
from symparent.operators.numbers import parse_number
from symparent.operators.products import Factor, Product, format_factor
from symparent.operators.spaces import Dimensions, Space
from symparent.operators.syntax import MAX_POWER, parse
from symparent.proofs.kernel.document import CURE, Fields, each, integer, string, typed
from symparent.runtime.formats import FORMAT

_PROBLEM = "format name tolerance lattice tensors cell patch basis symmetry ladder"
_OPTIONS = {
    "heisenberg": "max_factors max_power chiral overlapping",
    "pauli": "max_weight",
    **dict.fromkeys(("general", "clock", "spin"), ""),  # three spellings of all operators
    "custom": "operators",
    "fermion": "",
}
_SPACES = [Space("qubit", 2), *(Space(k, d) for k in ("spin", "qudit") for d in range(2, 257))]
_SPACES += [Space("fermion", 2), Space("electron", 4)]
_NAMED = {str(space): space for space in _SPACES}
_POWERS = {str(power): power for power in range(2, MAX_POWER + 1)}
_AGREEMENT = 1e-13
"""The relative difference allowed between a number and its floating-point reading."""


@dataclass(frozen=True, eq=False)
class WrittenPatch:
    """A patch and its basis. `longest` is the most factors in a product, and 0 means no limit.

    `listed` has its sites and then its inner nodes. `node` gives any node of the network, whose
    cell has the nodes `names`.
    """

    listed: tuple[Site, ...]
    node: Callable[[Site], ExactNode]
    names: tuple[str, ...]
    spaces: tuple[Space, ...]
    positions: np.ndarray
    family: str
    supports: tuple[tuple[int, ...], ...]
    range: int
    images: bool
    longest: int
    max_power: int
    chiral: bool
    operators: tuple[str, ...]
    overlapping: bool = False

    @property
    def nodes(self) -> list[ExactNode]:
        return list(map(self.node, self.listed))

    @cached_property
    def dimensions(self) -> Dimensions:
        return tuple(space.dimension for space in self.spaces)

    @property
    def size(self) -> int:
        return math.prod(self.dimensions)

    @cached_property
    def has_fermions(self) -> bool:
        return any(space.is_fermionic for space in self.spaces)

    @cached_property
    def point_group(self) -> list[Permutation]:
        if self.has_fermions:
            return [tuple(range(len(self.spaces)))]
        return point_group(self.positions, self.spaces)


@dataclass(frozen=True, eq=False)
class _Nodes:
    """These give any node of the network. A tensor is read when it is first needed."""

    tensors: Fields
    tensor_names: dict[str, str]
    legs: dict[str, tuple[Site | None, ...]]
    _read: dict[str, Exact] = field(default_factory=dict)

    def __call__(self, node: Site) -> ExactNode:
        if (name := self.tensor_names[node.name]) not in self._read:
            self._read[name] = _tensor(self.tensors.table(name, "shape entries"))
        return self._read[name], [leg and leg.shifted(node.cell) for leg in self.legs[node.name]]


def read_patches(top: Fields) -> list[WrittenPatch]:
    problem = top.table("problem", _PROBLEM)
    problem.require(1 <= problem.need("format", integer) <= FORMAT, "its format is not known")
    vectors = problem.table("lattice", "vectors")
    lattice = vectors.need("vectors", lambda rows: Lattice(each(each(_coordinate))(rows)))
    tensors, cell = problem.table("tensors"), problem.table("cell")
    nodes = {name: cell.table(name, "tensor legs at space") for name in cell.data}

    def site(label: Any) -> Site:
        return Site.parse(string(label), lattice.dimension)

    legs, ends = {}, defaultdict(list)
    for name, node in nodes.items():
        legs[name] = node.need("legs", each(lambda x: None if x == "*" else site(x)))
        shape = tensors.table(node.need("tensor", string)).need("shape", each(integer))
        node.require(len(shape) == len(legs[name]), "needs one leg for each axis")
        space = [node.need("space", _space).dimension] if "space" in node.data else []
        physical = [n for leg, n in zip(legs[name], shape, strict=True) if leg is None]
        node.require(physical == space, "its space must be that of its one physical leg")
        for leg, n in zip(legs[name], shape, strict=True):
            if leg is not None:
                ends[leg.name].append(n)
    joined = all(len(sizes) == 2 and sizes[0] == sizes[1] for sizes in ends.values())
    cell.require(joined and "*" not in ends, "every bond must join two legs of one dimension")

    in_cell = {n: node.need("space", _space) for n, node in nodes.items() if "space" in node.data}
    is_fermionic, *others = {space.is_fermionic for space in in_cell.values()} or {False}
    cell.require(not others, "has fermions beside other sites")

    placed = _Nodes(tensors, {name: node.data["tensor"] for name, node in nodes.items()}, legs)

    def patch(table: Fields, holder: Fields) -> WrittenPatch:
        sites = table.need("sites", each(site))
        listed = sites + table.get("inner", each(site), ())
        table.require(sites and len(set(listed)) == len(listed) <= 200, "needs 1 to 200 nodes")
        for each_node in listed:
            fits = each_node.name in legs and (None in legs[each_node.name]) == (each_node in sites)
            table.require(fits, f"'{each_node}' is not a node of that kind")
        at = [nodes[s.name].need("at", each(_coordinate)) for s in sites]
        table.require(all(lattice.dimension <= len(x) <= 2 for x in at), "a site has no place")
        positions = np.array([lattice.position(s.cell, x) for s, x in zip(sites, at, strict=True)])
        spaces = tuple(nodes[s.name].need("space", _space) for s in sites)
        basis = _basis(holder, len(sites))
        table.require(is_fermionic == (basis[0] == "fermion"), "only fermions have their family")
        if is_fermionic:
            # The checker works on the Jordan-Wigner chain, so a patch must be a stretch of that.
            places = [s.cell[0] * len(in_cell) + list(in_cell).index(s.name) for s in sites]
            is_stretch = lattice.dimension == 1 and set(np.diff(places)) <= {1}
            table.require(is_stretch, "fermions must be listed along a chain, with none left out")
        return WrittenPatch(listed, placed, tuple(nodes), spaces, positions, *basis)

    if isinstance(problem.data.get("patch"), dict):
        return [patch(problem.table("patch", "sites inner"), problem)]
    tables = problem.tables("patch", "sites inner basis")
    problem.require(tables and "basis" not in problem.data, "each patch must have its own basis")
    return [patch(table, table) for table in tables]


def _basis(holder: Fields, sites: int) -> tuple[Any, ...]:
    family = holder.table("basis").need("family", string)
    holder.table("basis").require(family in _OPTIONS, f"the family '{family:.40}' is not known")
    basis = holder.table("basis", f"family name supports range images {_OPTIONS[family]}")
    counts = [basis.get(k, integer, 0) for k in ("range", "max_factors", "max_weight", "max_power")]
    basis.require(all(n > 0 for n in basis.data.values() if type(n) is int), "a limit is below 1")
    supports = basis.get("supports", each(each(integer)), (tuple(range(sites)),))
    sound = all(s and len(set(s) & set(range(sites))) == len(s) for s in supports)
    basis.require(supports and sound, "a support must list distinct sites of the patch")
    basis.require(not {"supports", "range"} <= set(basis.data), "has both supports and a range")
    images, chiral = basis.get("images", typed(bool), True), basis.get("chiral", typed(bool), False)
    operators = basis.need("operators", _operators) if family == "custom" else ()
    family = family if _OPTIONS[family] or family == "fermion" else "general"
    overlapping = basis.get("overlapping", typed(bool), False)
    basis.require(
        not overlapping or (counts[1] and not counts[3]), "overlaps need max_factors alone"
    )
    limits = max(counts[1:3]), counts[3]
    return family, supports, counts[0], images, *limits, chiral, operators, overlapping


def _operators(value: Any) -> tuple[str, ...]:
    if type(value) is dict:  # each name has an operator, or a list of them
        value = [x for named in value.values() for x in (named if type(named) is list else [named])]
    return each(string)(value)


def _space(value: Any) -> Space:
    if string(value) not in _NAMED:
        raise InputError(f"'{value:.40}' is not the name of a space; {CURE}")
    return _NAMED[value]


def _coordinate(value: Any) -> float:
    if abs(number := parse_number(str(value))) > 1e150 or number.imag:
        raise InputError("expected a real number of moderate size")
    return number.real


def _tensor(table: Fields) -> Exact:
    shape, rows = table.need("shape", each(integer)), table.need("entries", each(typed(list)))
    if not (0 < len(shape) <= 24 and min(shape) > 0 and math.prod(shape) <= 2**24):
        raise LimitError("a tensor has 1 to 24 legs and 1 to 2^24 entries", key=table.key)
    with located(key=table.key):
        given = {each(integer)(row[:-1]): row[-1] for row in rows if row}
        table.require(len(given) == len(rows), "an entry is empty, or is given twice")
        for index in given:
            inside = len(index) == len(shape) and all(
                map(range.__contains__, map(range, shape), index)
            )
            table.require(inside, f"entry {list(index)} lies outside the shape")
        values = faithful_numbers({f"entry {list(i)}": value for i, value in given.items()})
    return array(shape, zip(given, values, strict=True)).reduced()


def faithful_numbers(written: dict[str, Any]) -> list[Exact]:
    """Return the exact numbers, provided that floating point reads each as the same number."""
    found, pairs = [], []
    for name, value in written.items():
        try:
            found.append(exact_number(value))
            pairs.append((found[-1].rounded(), parse_number(str(value))))
        except InputError as error:
            raise InputError(f"{name}: {error.message}") from None
    least = min((abs(true) for true, _ in pairs if true), default=0.0)
    for name, number, (true, read) in zip(written, found, pairs, strict=True):
        # A zero such as cos(pi/2) has no size of its own, so the least other number stands in.
        in_range = not number or 1e-300 < abs(true) < math.inf
        if not (in_range and abs(read - true) <= _AGREEMENT * (abs(true) or least)):
            raise InputError(
                f"{name} is another number in floating point, where `export` and `verify` read "
                "it; write it in range and without parts that cancel"
            )
    return found


def plain_product(value: Any) -> Product:
    """Return the product, which must be spelled as a list of factors with no number in it."""
    product = () if value == "1" else tuple(map(_plain_factor, string(value).split(" ")))
    if not has_fermions(product):
        return product
    word = letters_of(product) or ()
    is_even = sum(letter.is_odd for letter in word) % 2 == 0
    is_plain = word and len({letter.mode for letter in word}) == len(word) <= MAX_POWER
    if not (is_even and is_plain and list(normal_order(word)) == [(1, word)]):
        raise InputError(f"'{value:.60}' is not an even product in normal order; {CURE}")
    return packed(word)


@lru_cache(maxsize=2**14)
def _plain_factor(word: str) -> Factor:
    tree = parse(word)
    base, *power = tree.children if tree.kind == "power" else (tree,)
    factor = base.factor and base.factor._replace(
        power=_POWERS.get(power[0].text, 1) if power else 1
    )
    if factor is None or format_factor(factor) != word:
        raise InputError(f"'{word:.60}' is not a plain factor; {CURE}")
    return factor
