"""Rings, tori and open blocks, and the places of the patches on them."""

import itertools
import operator
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from symparent.exports.standalone_data import CELL, ENDS, INNER, PATCHES, VECTORS

Size = int | str | Sequence[int] | Sequence[Sequence[int]]

MAX_CELLS = 10**6


class Cluster(NamedTuple):
    """The cells (x, y) with 0 <= x < length and 0 <= y < width. A chain has width 1.

    A periodic cluster repeats after (length, 0) and (shift, width). A `cylinder` is open along x,
    and an `infinite` one goes on for ever along x.
    """

    length: int
    width: int = 1
    shift: int = 0
    boundary: str = "periodic"

    def cells(self) -> list[tuple[int, int]]:
        return list(itertools.product(range(self.length), range(self.width)))

    def wrap(self, x: int, y: int) -> tuple[int, int]:
        if self.boundary != "open":
            x, y = x - y // self.width * self.shift, y % self.width
        return x % self.length if self.boundary == "periodic" else x, y

    def folds(self, nodes: Sequence[tuple[str, int, int]]) -> bool:
        """Return whether two of these nodes come to lie on each other."""
        return len({(name, self.wrap(x, y)) for name, x, y in nodes}) < len(nodes)


def retyped(text: str) -> str:
    """Return the text with a plain minus sign for each typeset one."""
    return re.sub("[\u2010-\u2014\u2212\ufe63\uff0d]", "-", text)


def parse_cluster(size: Size, dimension: int, boundary: str = "periodic") -> Cluster:
    """Read 8 (cells of a chain), (3, 2) or "3x2" (a block), or two vectors as in "3,0;1,2"."""
    example = "8" if dimension == 1 else '"3x2" or "3,0;1,2"'
    unreadable = ValueError(f"cannot read {size!r} as a size; write it like {example}")
    given: Any = size
    try:
        if isinstance(size, str):
            text = re.sub(r"[()\[\]]", "", re.sub(r"[)\]]\s*,?\s*[(\[]", ";", retyped(size)))
            if ";" in text:
                given = [[int(n) for n in vector.split(",")] for vector in text.split(";")]
            else:
                given = [int(n) for n in re.split(r"[xX*\u00d7\u2715\u2a2f]|\\times", text)]
        rows = list(given) if hasattr(given, "__len__") else [given]
        if not hasattr(rows[0], "__len__"):
            if min(rows) < 1:
                raise unreadable
            rows = [[n * (i == j) for j in range(len(rows))] for i, n in enumerate(rows)]
        vectors = [[operator.index(n) for n in row] for row in rows]
    except (TypeError, ValueError, IndexError):
        raise unreadable from None
    if [len(vector) for vector in vectors] != [dimension] * dimension:
        raise unreadable
    (a, b), (c, d) = vectors if dimension == 2 else ([vectors[0][0], 0], [0, 1])
    if a * d == b * c:
        raise ValueError(f"the size {size!r} encloses no cell; give independent vectors")
    if abs(a * d - b * c) > MAX_CELLS:
        raise ValueError(f"the size {size!r} has more than {MAX_CELLS:,} cells; take fewer")
    if (boundary != "periodic" and b) or (boundary == "open" and c):
        raise ValueError(f"{size!r} is too tilted for the boundary {boundary!r}; give {example}")
    while b:  # Euclid's algorithm turns the first vector along x and keeps the torus.
        a, b, c, d = c - d // b * a, d % b, a, b
    shift = c if d > 0 else -c
    return Cluster(abs(a), abs(d), shift % abs(a) if boundary == "periodic" else shift, boundary)


def make_cluster(size: Size, boundary: str = "periodic", *others: str) -> Cluster:
    """Return the cluster, if the patches fit on it. `others` are further boundaries to allow."""
    known = ("periodic", "open", "cylinder", *others)
    if boundary not in known:
        raise ValueError(f"unknown boundary {boundary!r}; use one of {known}")
    cluster = parse_cluster(size, len(VECTORS), boundary)
    if any(cluster.folds(sites + inner) for sites, inner in zip(PATCHES, INNER, strict=True)):
        raise ValueError(f"the patch meets itself on the cluster {size!r}; take a larger one")
    if next(placements(cluster), None) is None:
        raise ValueError(f"no patch fits into the cluster {size!r}; take a larger one")
    return cluster


def site_number(cluster: Cluster, name: str, x: int, y: int) -> int:
    """Sites are numbered by x, then by y, then in the order of CELL."""
    x, y = cluster.wrap(x, y)
    return (x * cluster.width + y) * len(CELL) + list(CELL).index(name)


def site_dimensions(cluster: Cluster) -> list[int]:
    return [states for _, states, _ in CELL.values()] * (cluster.length * cluster.width)


def placements(cluster: Cluster) -> Iterator[tuple[int, list[int]]]:
    """Yield each patch with the numbers of its sites, at every translate that lies inside."""
    for patch, sites in enumerate(PATCHES):
        _, x0, y0 = sites[0]
        starts = cluster.cells()
        if patch in ENDS:
            outermost = 0 if ENDS[patch] == "left" else cluster.length - 1
            starts = [(outermost + x0, 0)] if cluster.boundary in ("open", "cylinder") else []
        for dx, dy in starts:
            moved = [(name, *cluster.wrap(x - x0 + dx, y - y0 + dy)) for name, x, y in sites]
            inside = all(0 <= x < cluster.length and 0 <= y < cluster.width for _, x, y in moved)
            if inside or cluster.boundary == "infinite":
                yield patch, [site_number(cluster, *site) for site in moved]
