"""The local equation for an eigenstate: (h - e) A...A = C A - A C, with one C for each direction.

The right side cancels between neighbours when it is summed over the lattice. The equation is linear
in h, e and C. With Hermitian operators K in place of the tensors C, it asks instead whether the sum
can be shared out into terms that each annihilate the state.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import opt_einsum

from symparent.errors import InputError
from symparent.exact.equations import applied
from symparent.exact.literals import exact_expression
from symparent.exact.modular import independent_columns
from symparent.exact.numbers import IMAGINARY, Exact, join
from symparent.exact.sums import ExactSum
from symparent.geometry.lattice import Site
from symparent.linalg.echelon import orthonormal
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import Arrays
from symparent.networks.network import Patch
from symparent.notation.sums import exact_text
from symparent.operators.coordinates import hermitian_basis
from symparent.operators.local_sum import LocalSum
from symparent.operators.matrices import apply_matrix
from symparent.operators.sums import OperatorSum
from symparent.search.eigenstates.rings import ring_rank

Labels = list[Hashable]

MAX_ENTRIES = 2 * 10**7
_MAX_EXACT_ENTRIES = 10**6
_MAX_SHARED_STATES = 32
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Window:
    """The equation on `patch`, for `operators` in its site numbers, of which one is a constant."""

    patch: Patch
    operators: list[OperatorSum[complex]]

    @cached_property
    def _overlaps(self) -> list[tuple[list[Site], list[Site]]]:
        """Return, for each direction, the nodes that a step keeps inside, before and after it."""
        nodes, found = self.patch.nodes, []
        for step in np.eye(self.patch.network.lattice.dimension, dtype=int).tolist():
            if before := [node for node in nodes if node.shifted(step) in nodes]:
                found.append((before, [node.shifted(step) for node in before]))
        return found

    def _legs(self, nodes: Sequence[Site]) -> dict[Hashable, int]:
        """Return the legs that the nodes leave open, with their dimensions, in a fixed order."""
        network, legs = self.patch.network, dict[Hashable, int]()
        for node in nodes:
            for leg, n in zip(
                leg_labels(network, node), network.array(node.name).shape, strict=True
            ):
                if legs.pop(leg, None) is None:
                    legs[leg] = n
        return legs

    @cached_property
    def _rows(self) -> Labels:
        return [*map(physical_leg, self.patch.sites), *self.patch.open_bonds]

    def entries(self, cancelling: bool = True) -> float:
        """Return the size of the equation, with or without the tensors C."""
        unknowns = (math.prod(self._legs(nodes).values()) for nodes, _ in self._overlaps)
        rows = math.prod(self._legs(self.patch.nodes).values())
        return float(rows) * (len(self.operators) + cancelling * sum(unknowns))

    def eigenstate_equations(self, arrays: Arrays, rates: Arrays | None = None) -> np.ndarray:
        """Return a real matrix that is zero on the coefficients for which some C exists.

        With the `rates` z d/dz of the tensors, a last column belongs to the spacing of a tower.
        """
        state = self._contracted(arrays, self.patch.nodes, self._rows).reshape(self.patch.size, -1)
        actions = self._actions(state / (np.linalg.norm(state) or 1))
        if rates is not None:
            actions = np.column_stack([actions, -self._rate(arrays, rates) / np.linalg.norm(state)])
        columns = [self._placed(arrays, a) - self._placed(arrays, b) for a, b in self._overlaps]
        cancelling = np.hstack([actions[:, :0], *columns])
        basis = orthonormal(cancelling, _ROUNDING * abs(cancelling).max(initial=0))
        return _real(actions - basis @ (basis.conj().T @ actions))

    def _rate(self, arrays: Arrays, rates: Arrays) -> np.ndarray:
        """Return z d/dz of the window's state, per cell."""
        nodes, total = self.patch.nodes, np.zeros(1)
        for node in nodes:
            changed = self._contracted({**arrays, node: rates[node.name]}, nodes, self._rows)
            total = total + changed.ravel() / sum(other.name == node.name for other in nodes)
        return total

    def exact_rank(self, guess: int) -> int | None:
        """Return the rank of those equations for exact entries, or None if that is out of reach.

        On a chain it is that of the rings themselves, and is counted only to just past `guess`.
        """
        texts, patch = [exact_text(operator.items()) for operator in self.operators], self.patch
        is_chain = patch.network.lattice.dimension == 1
        size = len(texts) * patch.size**2 / 5 if is_chain else self.entries()
        if size > _MAX_EXACT_ENTRIES or not all(texts):
            return None
        with suppress(InputError):  # a clock's phase that is no sum of square roots
            operators = [exact_expression(str(text)) for text in texts]
            return ring_rank(patch, operators, guess) if is_chain else self._rank_of(operators)
        return None

    def _rank_of(self, operators: list[ExactSum]) -> int:
        tensors = {name: self.patch.network.tensor(name).exact for name in self.patch.network.nodes}
        state = self._contracted(tensors, self.patch.nodes, self._rows)
        state = state.map(lambda part: part.reshape(self.patch.size, -1))
        results = applied(operators, state, self.patch.dimensions)
        actions = [
            column.map(lambda part: part.astype(object).reshape(-1, 1)) for column in results
        ]
        real = [self._placed(tensors, a) - self._placed(tensors, b) for a, b in self._overlaps]
        columns = [*real, *(column * IMAGINARY for column in real)]
        whole = join([*columns, *actions], 1)
        whole = join([whole.real(), (whole * IMAGINARY).real()], 0).reduced()
        return sum(
            k >= sum(column.shape[1] for column in columns) for k in independent_columns(whole)
        )

    def annihilator_equations(self, vectors: np.ndarray) -> np.ndarray:
        """Return a real matrix that is zero where some h + K 1 - 1 K annihilates the vectors."""
        vectors = vectors / complex(np.linalg.norm(vectors))
        actions, shares = _real(self._actions(vectors)), list(self._shares(vectors))
        basis = orthonormal(_real(np.transpose(shares)) if shares else actions[:, :0])
        return actions - basis @ (basis.T @ actions)

    def _shares(self, vectors: np.ndarray) -> Iterator[np.ndarray]:
        sites, dimensions = self.patch.sites, self.patch.dimensions
        for pair in self._overlaps:
            before, after = (
                [sites.index(node) for node in nodes if node in sites] for nodes in pair
            )
            states = math.prod(dimensions[i] for i in before)
            if 1 < states <= _MAX_SHARED_STATES and states**2 * vectors.size <= MAX_ENTRIES:
                for matrix in hermitian_basis(states)[1:]:
                    here, there = (
                        apply_matrix(matrix, s, dimensions, vectors) for s in (before, after)
                    )
                    yield (here - there).ravel()

    def _actions(self, vectors: np.ndarray) -> np.ndarray:
        sums = (LocalSum.of(operator.items(), self.patch.dimensions) for operator in self.operators)
        return np.transpose([operator.apply(vectors).ravel() for operator in sums])

    def _contracted(self, tensors: dict[Any, Any], nodes: Sequence[Site], output: Labels) -> Any:
        """Return the nodes contracted, be their tensors floats or exact.

        A tensor is listed under its node's name, or under the one node that it is for.
        """
        is_exact = isinstance(tensors[nodes[0].name], Exact)
        total: Any = Exact({1: np.ones((), object)}) if is_exact else np.ones(())
        legs: Labels = []
        for k, node in enumerate(nodes, 1):
            grown = output if k == len(nodes) else list(self._legs(nodes[:k]))
            summed = equation([legs, leg_labels(self.patch.network, node)], grown)
            product, legs = partial(opt_einsum.contract, summed), grown
            tensor = tensors.get(node, tensors[node.name])
            total = total.times(tensor, product) if is_exact else product(total, tensor)
        return total

    def _placed(self, tensors: dict[str, Any], hole: list[Site]) -> Any:
        """Return the matrix that puts a tensor C in place of the nodes of `hole`."""
        inside, rest = self._legs(hole), [node for node in self.patch.nodes if node not in hole]
        around = self._legs(rest)
        outer = [leg for leg in inside if leg not in around]
        marked = {leg: ("C", leg) if leg in outer else leg for leg in inside}
        labels = [*around, *outer, *(marked[leg] for leg in outer)]
        order = [labels.index(leg) for leg in [*self._rows, *marked.values()]]
        sizes = [inside[leg] for leg in outer]

        def beside_identity(array: np.ndarray) -> np.ndarray:
            whole = np.zeros((array.size, math.prod(sizes) ** 2), array.dtype)
            whole[:, :: math.prod(sizes) + 1] = array.reshape(-1, 1)
            whole = whole.reshape(*array.shape, *sizes, *sizes).transpose(order)
            return whole.reshape(-1, math.prod(inside.values()))

        environment = self._contracted(tensors, rest, list(around))
        linear: Callable = getattr(environment, "map", lambda function: function(environment))
        return linear(beside_identity)


def _real(matrix: np.ndarray) -> np.ndarray:
    return np.vstack([matrix.real, matrix.imag]) if np.iscomplexobj(matrix) else matrix
