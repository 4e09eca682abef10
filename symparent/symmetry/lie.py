"""The Lie algebra of the one-site operators whose sum over the sites keeps an image.

It is the null space of a linear map. Its roots name it, and give the operators that lower weights.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from symparent.linalg.echelon import echelon, null_vectors, orthonormal, triangular_factor
from symparent.linalg.spectra import eigenpairs
from symparent.networks.image import Image
from symparent.operators.coordinates import hermitian_basis

Classed = Sequence[tuple[Image, Sequence[Hashable]]]
"""Images, each with a class for every site. A symmetry acts alike on the sites of one class."""

Element = dict[Any, np.ndarray]
"""One matrix for each class of sites."""

_EXCEPTIONAL = {(2, 12): "G2", (4, 48): "F4", (6, 72): "E6", (7, 126): "E7", (8, 240): "E8"}


def class_sizes(classed: Classed) -> dict[Hashable, int]:
    return {k: d for image, kinds in classed for k, d in zip(kinds, image.dimensions, strict=True)}


def traceless(dimension: int) -> np.ndarray:
    return hermitian_basis(dimension)[1:] / np.sqrt(dimension)


def used_states(classed: Classed) -> Element:
    """Return, for each class, orthonormal columns for the states that its sites take."""
    columns: dict[Hashable, list[np.ndarray]] = {kind: [] for kind in class_sizes(classed)}
    for image, kinds in classed:
        vectors = image.random_vectors(16, np.random.default_rng(1)).reshape(*image.dimensions, -1)
        for site, kind in enumerate(kinds):
            columns[kind].append(np.moveaxis(vectors, site, 0).reshape(vectors.shape[site], -1))
    cut = max(image.precision.zero for image, _ in classed)
    found = {kind: orthonormal(np.hstack(states), cut) for kind, states in columns.items()}
    return {
        k: states if states.shape[1] < len(states) else np.eye(len(states))
        for k, states in found.items()
    }


def leaving(
    image: Image, kinds: Sequence[Hashable], trials: dict, vectors: np.ndarray
) -> np.ndarray:
    """Return in each row what one of the `trials`, summed over its class, takes off the image."""
    tensor, stacks = vectors.reshape(*image.dimensions, -1), []
    for kind, matrices in trials.items():
        stacks.append(np.zeros((len(matrices), *tensor.shape), complex))
        for i in (i for i, other in enumerate(kinds) if other == kind):
            stacks[-1] += np.moveaxis(np.tensordot(matrices, tensor, (2, i)), 1, 1 + i)
    moved = np.moveaxis(np.concatenate(stacks).reshape(-1, *vectors.shape), 0, 1)
    rest = moved - image.project(moved.reshape(image.size, -1)).reshape(moved.shape)
    return np.ascontiguousarray(np.moveaxis(rest, 1, 0)).reshape(rest.shape[1], -1).view(float)


def keeping_algebra(classed: Classed, trials: dict, slack: float) -> dict:
    """Return a basis of the sums of `trials` that keep every image, as its part on each class."""
    blocks = []
    for image, kinds in classed:
        count = max(1, min(8, 2**14 // image.size))
        vectors = image.random_vectors(count, np.random.default_rng(1))
        blocks.append(triangular_factor(leaving(image, kinds, trials, vectors).T))
    _, values, right = np.linalg.svd(np.concatenate(blocks))
    null = right[np.count_nonzero(values > 3 * slack) :]
    parts = np.split(null, np.cumsum([len(matrices) for matrices in trials.values()])[:-1], axis=1)
    return {k: np.tensordot(part, trials[k], 1) for k, part in zip(trials, parts, strict=True)}


@dataclass(frozen=True, eq=False)
class LieAlgebra:
    """A compact algebra, by a maximal `torus` and one `lowering` operator for each simple root."""

    name: str
    dimension: int
    torus: tuple[Element, ...] = ()
    lowering: tuple[Element, ...] = ()


def lie_algebra(classed: Classed, slack: float) -> LieAlgebra:
    """Return the algebra in as few entries as its frame allows. `slack` is the error of those."""
    sizes = class_sizes(classed)
    # What acts only on states that a site never takes says nothing about the state.
    trials = {
        k: generator @ traceless(generator.shape[1]) @ generator.conj().T
        for k, generator in used_states(classed).items()
    }
    if not any(map(len, trials.values())):
        return LieAlgebra("", 0)
    return algebra_of(keeping_algebra(classed, trials, slack), sizes, slack)


def algebra_of(parts: Element, sizes: dict[Any, int], slack: float) -> LieAlgebra:
    """Return the algebra that has an orthonormal basis with these `parts` on each class."""
    basis = np.hstack([part.reshape(len(part), sizes[k] ** 2) for k, part in parts.items()])
    ends, cut = np.cumsum([d * d for d in sizes.values()])[:-1], 30 * slack
    # Where the noise is as large as the entries of a unit generator, no algebra can be named.
    if not len(basis) or cut > abs(basis).max(axis=1).min() / 2:
        return LieAlgebra("", 0)

    def element(row: np.ndarray) -> Element:
        pieces = zip(sizes.items(), np.split(row, ends), strict=True)
        return {kind: piece.reshape(d, d) for (kind, d), piece in pieces}

    def commutators(row: np.ndarray) -> np.ndarray:
        """Return the Hermitian matrix of [row, .] in the basis."""
        generator = element(row)
        moved = [
            (generator[k] @ part - part @ generator[k]).reshape(len(part), sizes[k] ** 2)
            for k, part in parts.items()
        ]
        return basis.conj() @ np.hstack(moved).T

    off_diagonal = np.hstack([~np.eye(d, dtype=bool).ravel() for d in sizes.values()])
    torus = _torus(basis, off_diagonal, commutators, cut)
    # Unrelated weights, each far below the last, order the roots as a dictionary would.
    generic = (np.pi / 19) ** np.arange(len(torus)) @ _unit_rows(torus)
    heights, vectors = eigenpairs(commutators(generic))
    axes = [commutators(row) for row in _orthonormal_rows(torus)]
    positive = vectors[:, heights > max(cut, 1e-10)].T
    roots = np.array([[np.vdot(v, axis @ v).real for axis in axes] for v in positive])
    sums = [a + b for a, b in combinations(roots, 2)]
    simple = [k for k, r in enumerate(roots) if all(abs(r - s).max() > 1e-3 for s in sums)]
    lowering = [(positive[k].conj() @ basis) for k in simple]
    name = _name(roots, simple, len(torus))
    tidy = [np.where(abs(row) > cut, row, 0) for row in lowering]
    return LieAlgebra(name, len(basis), tuple(map(element, torus)), tuple(map(element, tidy)))


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1)[:, None]


def _orthonormal_rows(rows: np.ndarray) -> np.ndarray:
    """Return real combinations, which stay Hermitian."""
    return np.ascontiguousarray(orthonormal(rows.view(float).T).T).view(complex)


def _torus(
    basis: np.ndarray, off_diagonal: np.ndarray, commutators: Callable, cut: float
) -> np.ndarray:
    """Return as many commuting elements as there can be: the diagonal ones, then sparse ones."""

    def sparse_elements(constraints: np.ndarray) -> np.ndarray:
        weights = null_vectors(np.vstack([constraints.real, constraints.imag]), cut)
        rows = echelon(basis.view(float).T @ weights, cut).T
        return np.ascontiguousarray(rows[np.argsort((rows != 0).sum(1), kind="stable")]).view(
            complex
        )

    torus = sparse_elements(basis[:, off_diagonal].T)
    while True:
        constraints = np.vstack([np.zeros(len(basis)), *map(commutators, _unit_rows(torus))])
        commuting = sparse_elements(constraints)
        if len(commuting) <= len(torus):
            return torus
        known = _orthonormal_rows(torus)
        units = _unit_rows(commuting)
        outside = np.linalg.norm(units - (units @ known.conj().T) @ known, axis=1)
        torus = np.vstack([torus, commuting[np.argmax(outside > 0.1 * outside.max())]])


def _name(roots: np.ndarray, simple: list[int], rank: int) -> str:
    """Name each connected part of the Dynkin diagram by its rank and the lengths of its roots."""
    names = []
    linked = abs(roots[simple] @ roots[simple].T) > 1e-3 if simple else np.zeros((0, 0))
    for part in nx.connected_components(nx.from_numpy_array(linked)):
        r, simple_roots = len(part), roots[[simple[k] for k in part]]
        lengths = np.linalg.norm(roots[abs(roots @ simple_roots.T).max(axis=1) > 1e-3], axis=1)
        count, short = 2 * len(lengths), 2 * int(np.sum(lengths < 0.9 * lengths.max()))
        if count == r * (r + 1):
            names.append(f"SU({r + 1})")
        elif short and count == 2 * r * r:
            names.append(f"SO({2 * r + 1})" if short == 2 * r else f"Sp({2 * r})")
        else:
            names.append(_EXCEPTIONAL.get((r, count), f"SO({2 * r})"))
    circles = rank - len(simple)
    return " x ".join(sorted(names, reverse=True) + ["U(1)"] * circles)
