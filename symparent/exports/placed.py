"""A Hamiltonian on one cluster, for the formats that list every term."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from symparent.errors import InputError
from symparent.exports.ends import pins_of
from symparent.exports.python_source import example_size, folds, node
from symparent.exports.standalone_cluster import Cluster, Size, parse_cluster
from symparent.geometry.torus import Torus
from symparent.notation.escaping import one_line
from symparent.operators.matrices import product_matrix
from symparent.operators.products import Product, support
from symparent.operators.spaces import Space
from symparent.operators.sums import OperatorSum, collect, moved
from symparent.reports.hamiltonian import ParentHamiltonian, respelled


@dataclass(frozen=True)
class Placed:
    """Sites are numbered from 0 as in the Python modules: by x, by y, and then by node."""

    hamiltonian: ParentHamiltonian
    cluster: Cluster

    @classmethod
    def on(
        cls, hamiltonian: ParentHamiltonian, torus: Size | Torus | None, block: Size | None
    ) -> Placed:
        """Return the Hamiltonian on the torus, on the open block, or else on a small torus."""
        problem = hamiltonian.problem
        if torus is not None and block is not None:
            raise InputError("give a torus or an open cluster, not both", key="open")
        if hamiltonian.ends and torus is None and block is None:
            block = example_size(problem)
        key, boundary = ("torus", "periodic") if block is None else ("open", "open")
        size = str(torus) if isinstance(torus, Torus) else block if torus is None else torus
        size = example_size(problem) if size is None else size
        try:
            cluster = parse_cluster(size, problem.network.lattice.dimension, boundary)
        except ValueError as error:
            raise InputError(str(error), key=key) from None
        if folds(problem, cluster):
            cure = f"take a larger one, such as {example_size(problem)}"
            raise InputError(f"the patch meets itself on {size}; {cure}", key=key)
        placed = cls(hamiltonian, cluster)
        pins = pins_of(hamiltonian) if block is None else {}
        if not all(placed.count(k) or k in pins for k in range(len(problem.patches))):
            raise InputError(f"no translate of a patch lies in {size}; take a larger one", key=key)
        return placed

    @property
    def in_numbers(self) -> ParentHamiltonian:
        """Return the Hamiltonian without its formulas, at the values that its problem has."""
        terms = tuple(replace(term, formula=None) for term in self.hamiltonian.terms)
        return respelled(self.hamiltonian, terms=terms)

    @property
    def cell(self) -> list[Space]:
        network = self.hamiltonian.problem.network
        return [network.space(name) for name in network.physical]

    @property
    def cells(self) -> int:
        return self.cluster.length * self.cluster.width

    def _shifts(self, patch: int) -> tuple[range, range]:
        side = pins_of(self.hamiltonian).get(patch)
        if self.cluster.boundary == "periodic":
            return range(0 if side else self.cluster.length), range(self.cluster.width)
        _, xs, ys = zip(*map(node, self.hamiltonian.problem.patches[patch].sites), strict=True)
        length, width = self.cluster.length, self.cluster.width
        along = range(-min(xs), length - max(xs))
        if side:
            along = along[:1] if side == "left" else along[-1:]
        return along, range(-min(ys), width - max(ys))

    def count(self, patch: int) -> int:
        """Return how many translates of the patch lie in the cluster."""
        along, across = self._shifts(patch)
        return len(along) * len(across)

    def translates(self, patch: int) -> list[list[int]]:
        """Return the numbers of the patch's sites, for each translate that lies in the cluster."""
        problem = self.hamiltonian.problem
        names = list(problem.network.physical)
        sites = [node(site) for site in problem.patches[patch].sites]

        def number(name: str, x: int, y: int) -> int:
            x, y = self.cluster.wrap(x, y)
            return (x * self.cluster.width + y) * len(names) + names.index(name)

        along, across = self._shifts(patch)
        return [
            [number(name, x + dx, y + dy) for name, x, y in sites] for dx in along for dy in across
        ]

    def comments(self, program: str, first: int) -> list[str]:
        """Return the lines that head the file. The program counts its sites from `first`."""
        problem, cluster = self.hamiltonian.problem, self.cluster
        length, width, per_cell = cluster.length, cluster.width, len(self.cell)
        if problem.network.lattice.dimension == 1:
            shapes = f"a ring of {length} cells", f"an open chain of {length} cells"
            cell, index = "x", "x"
        else:
            torus = f'the torus "{length},0;{cluster.shift},{width}"'
            shapes = torus, f"an open block of {length}x{width} cells"
            cell, index = "(x, y)", f"{width} x + y"
        which, offset = "The site", f" + {first}" if first else ""
        counted = "cells and nodes count" if per_cell > 1 else "cells count"
        if per_cell > 1:
            which = f"Node u ({', '.join(map(one_line, problem.network.physical))})"
            index = f"{per_cell} ({index}) + u" if cell != "x" else f"{per_cell} x + u"
        sentences = [
            f"This is H for {program}, on {shapes[cluster.boundary == 'open']}, with "
            f"{self.cells * per_cell} sites.",
            f"{which} of cell {cell} has the number {index}{offset}, where {counted} from 0.",
        ]
        if self.hamiltonian.formulas:
            values = ", ".join(f"{name} = {value}" for name, value in problem.parameters.items())
            sentences.append(f"The numbers are those of a family at {one_line(values)}.")
        head = [f"Written by symparent. Status: {self.hamiltonian.label}."]
        head += [f"Name: {one_line(problem.name)}"] if problem.name else []
        return [f"# {line}" for line in head + sentences]


def by_support(
    terms: Iterable[tuple[Product, complex]],
) -> dict[tuple[int, ...], OperatorSum[complex]]:
    """Return the products on each set of sites, with those sites numbered from 0."""
    parts: dict[tuple[int, ...], OperatorSum[complex]] = defaultdict(dict)
    for product, value in collect(terms).items():
        parts[support(product)][product] = value
    return {s: moved(part, {site: k for k, site in enumerate(s)}) for s, part in parts.items()}


def dense(operator: OperatorSum[complex], dimensions: Sequence[int]) -> np.ndarray:
    """Return the matrix with exact zeros, so that the other program sees what it conserves."""
    size = math.prod(dimensions)
    matrix, scale = np.zeros((size, size), complex), 0.0
    for product, value in operator.items():
        part = (value * product_matrix(product, dimensions)).tocoo()
        matrix[part.row, part.col] += part.data
        scale = max(scale, abs(part.data).max(initial=0))
    matrix.view(float)[abs(matrix.view(float)) < 1e-13 * scale] = 0
    return matrix
