"""The generators J of a state's on-site Lie group, and what (J0.J1) and Casimir(0,1,2) stand for.

They are the one-site operators that can be pushed through the tensors on to the bonds, so they do
not depend on a patch. Text is read by replacing the two factors with swaps or projectors, which
every other part of the package knows.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from symparent.errors import InputError
from symparent.geometry.lattice import Site
from symparent.linalg.echelon import null_vectors, orthonormal
from symparent.linalg.precision import Precision
from symparent.linalg.spectra import eigenpairs
from symparent.networks.gauge import balanced
from symparent.networks.network import Network
from symparent.operators.matrices import embed, factor_matrix
from symparent.operators.products import Factor, format_factor
from symparent.operators.spaces import Space
from symparent.operators.spans import closure, span_arrays
from symparent.operators.syntax import error_at, parse, tokens
from symparent.symmetry.found import MAX_STATES
from symparent.symmetry.lie import Element, algebra_of, traceless
from symparent.symmetry.multiplets import Writer, text_length

_MAX_UNKNOWNS, _MAX_ENTRIES = 2000, 10**6  # of the bonds' matrices, and of one tensor
_DISTINCT = 0.02  # two eigenvalues of a Casimir differ by more
_EXCEPTIONAL = {"G2": 4, "F4": 9, "E6": 12, "E7": 18, "E8": 30}
_KINDS = ("generators", "Casimir")

_FOUND: WeakKeyDictionary[Network, Generators | None] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Generators:
    """`matrices` holds, for each node with a site, the stack of all J^a of the group `name`."""

    name: str
    matrices: Element
    lowering: tuple[Element, ...]
    spaces: dict[str, Space]
    precision: Precision

    def dot(self, first: str, second: str) -> np.ndarray:
        return sum(map(np.kron, self.matrices[first], self.matrices[second]), np.zeros(()))

    def square(self, node: str) -> Fraction:
        """Return J.J on one site."""
        generators = self.matrices[node]
        return _fraction(np.linalg.eigvalsh((generators @ generators).sum(axis=0))[-1])

    def levels(self, nodes: Sequence[str]) -> dict[Fraction, np.ndarray]:
        """Return orthonormal columns for each eigenvalue of the Casimir, the lowest first."""
        local = [self.spaces[node].dimension for node in nodes]
        pairs = combinations(range(len(nodes)), 2)
        dots = sum(embed([((i, j), self.dot(nodes[i], nodes[j]))], local) for i, j in pairs)
        values, vectors = eigenpairs(np.real_if_close(dots.toarray()))  # type: ignore[union-attr]
        ends = 1 + np.flatnonzero(np.diff(values) > _DISTINCT)
        constant = sum(map(self.square, nodes))
        return {
            constant + _fraction(2 * equal.mean()): columns
            for equal, columns in zip(
                np.split(values, ends), np.split(vectors, ends, 1), strict=True
            )
        }

    def writer(self, nodes: Sequence[str]) -> Writer:
        local = tuple(self.spaces[node].dimension for node in nodes)
        lowering = tuple([element[node] for node in nodes] for element in self.lowering)
        return Writer(local, self.precision, lowering=lowering)

    def make(self, span: Factor, nodes: Sequence[str]) -> bool:
        """Return whether the Span is the multiplets that this group makes of its vectors."""
        writer = self.writer(nodes)
        vectors, listed = span_arrays(span.label[0], writer.local)
        ours, theirs = closure(vectors, list(writer.lowering), 1e-6), closure(vectors, listed)
        raising = [[matrix.conj().T for matrix in operator] for operator in writer.lowering]
        whole = closure(np.hstack([ours, theirs]), [*writer.lowering, *raising], 1e-6)
        return ours.shape == theirs.shape == whole.shape

    def dot_text(self, sites: tuple[int, int], nodes: tuple[str, str]) -> str:
        """Return (Ji.Jj) in the factors that need no state."""
        spaces, matrix = [self.spaces[node] for node in nodes], self.dot(*nodes)
        local = [space.dimension for space in spaces]
        kinds = ["dot"] * all(space.has_spin for space in spaces) + ["P"] * (local[0] == local[1])
        for kind in kinds:
            columns = np.transpose(
                [np.eye(len(matrix)).ravel(), factor_matrix(Factor((0, 1), kind), local).ravel()]
            )
            weights = [_fraction(w) for w in np.linalg.lstsq(columns, matrix.real.ravel())[0]]
            if (
                abs(columns @ np.array(weights, float) - matrix.ravel()).max()
                < self.precision.loose
            ):
                return f"({weights[0]} + ({weights[1]}) {format_factor(Factor(sites, kind))})"
        constant, writer = sum(map(self.square, nodes)), self.writer(nodes)
        factors = {
            (c - constant) / 2: writer.shortest(space) for c, space in self.levels(nodes).items()
        }
        longest = max(factors, key=lambda value: text_length(factors[value]))
        parts = (
            f" + ({value - longest}) {format_factor(factor._replace(sites=sites))}"
            for value, factor in factors.items()
            if value != longest
        )
        return f"({longest}{''.join(parts)})"


def _fraction(value: float) -> Fraction:
    """Eigenvalues of a Casimir have small denominators: at most 2 N for SU(N)."""
    return Fraction(float(value)).limit_denominator(4 * MAX_STATES)


def state_generators(network: Network) -> Generators | None:
    """Return the generators, if the group has one simple factor and each site is one multiplet."""
    if network not in _FOUND:
        _FOUND[network] = _generators(network)
    return _FOUND[network]


def _generators(network: Network) -> Generators | None:
    spaces = {name: network.space(name) for name in network.physical}
    precision = balanced(network).precision
    slack = precision.frame_slack
    if not (parts := _pushed_through(network)):
        return None
    algebra = algebra_of(parts, {name: s.dimension for name, s in spaces.items()}, slack)
    if len(simple := [name for name in algebra.name.split(" x ") if name not in ("", "U(1)")]) != 1:
        return None

    def bracket(stack: Element, element: Element) -> Element:
        return {k: stack[k] @ element[k] - element[k] @ stack[k] for k in stack}

    # A factor U(1) commutes with the lowering operators.
    moved = np.hstack(
        [m.reshape(len(m), -1) for f in algebra.lowering for m in bracket(parts, f).values()]
    )
    weights = orthonormal(np.hstack([moved.real, moved.imag]), 1e-3).T
    parts = {name: np.tensordot(weights, part, 1) for name, part in parts.items()}
    once = bracket(parts, algebra.lowering[0])
    adjoint = float(sum(np.vdot(m, m).real for m in once.values()))
    adjoint /= sum(np.vdot(m, m).real for m in algebra.lowering[0].values())
    scale = (_adjoint_casimir(simple[0]) / adjoint) ** 0.5
    matrices = {name: scale * part for name, part in parts.items()}
    found = Generators(simple[0], matrices, algebra.lowering, spaces, precision)
    for name, space in spaces.items():
        square = (matrices[name] @ matrices[name]).sum(axis=0)
        if abs(square - float(found.square(name)) * np.eye(space.dimension)).max() > 100 * slack:
            return None
    return found


def _adjoint_casimir(name: str) -> int:
    """Return the dual Coxeter number, or twice it for SO(N), whose generators are the L^ab."""
    if name in _EXCEPTIONAL:
        return _EXCEPTIONAL[name]
    n = int(name[3:-1])
    return {"SU": n, "SO": 2 * (n - 2), "Sp": n // 2 + 1}[name[:2]]


def _pushed_through(network: Network) -> Element:
    """Return an orthonormal basis of the g with g A = sum over the legs of +-X A, for some X.

    Each equation closes all legs of one tensor with random vectors.
    """
    arrays, precision = balanced(network).arrays, balanced(network).precision
    bonds = {
        leg.name: size
        for name, node in network.nodes.items()
        for leg, size in zip(node.legs, arrays[name].shape, strict=True)
        if leg is not None
    }
    sizes = {name: network.space(name).dimension for name in network.physical}
    unknowns = sum(d * d for d in [*bonds.values(), *sizes.values()])
    largest = max(array.size for array in arrays.values())
    if unknowns > _MAX_UNKNOWNS or largest > _MAX_ENTRIES or max(sizes.values()) > MAX_STATES:
        return {}
    rng, seen, on_sites, on_bonds = np.random.default_rng(0), set(), [], []
    for name, node in network.nodes.items():
        array = arrays[name] / np.linalg.norm(arrays[name])
        count = 20 + 2 * sum(d * d for d in array.shape)
        vectors = [
            rng.standard_normal((count, d)) / count ** (0.5 / array.ndim) for d in array.shape
        ]
        site = {k: np.zeros((count, d * d - 1), complex) for k, d in sizes.items()}
        bond = {k: np.zeros((count, d, d), complex) for k, d in bonds.items()}
        for axis, leg in enumerate(node.legs):
            others, front = vectors[:axis] + vectors[axis + 1 :], np.moveaxis(array, axis, 0)
            rest = [reduce(np.dot, [v[k] for v in others[::-1]], front) for k in range(count)]
            changes = np.einsum("ka,kb->kab", vectors[axis], rest)
            if leg is None:
                site[name] = np.tensordot(changes, traceless(sizes[name]), ([1, 2], [1, 2]))
            else:  # X acts from the left on one end of its bond, and from the right on the other.
                bond[leg.name] += -changes.swapaxes(1, 2) if leg.name in seen else changes
                seen.add(leg.name)
        on_sites.append(np.hstack(list(site.values())))
        on_bonds.append(
            np.hstack([np.zeros((count, 0)), *(x.reshape(count, -1) for x in bond.values())])
        )
    rows, absorbed = np.vstack(on_sites), np.vstack(on_bonds)
    absorbed = orthonormal(absorbed, precision.frame_slack) if bonds else absorbed
    rows = rows - absorbed @ (absorbed.conj().T @ rows)
    null = null_vectors(np.vstack([rows.real, rows.imag]), 3 * precision.frame_slack).T
    ends = np.cumsum([d * d - 1 for d in sizes.values()])[:-1]
    pieces = zip(sizes.items(), np.split(null, ends, axis=1), strict=True)
    return {k: np.tensordot(part, traceless(d), 1) for (k, d), part in pieces} if len(null) else {}


def group_legend(factors: Iterable[Factor], network: Network, latex: bool = False) -> list[str]:
    """Return the sentence that names the group and the scale of J, if these factors use them."""
    if not any(f.kind in _KINDS for f in factors) or not (found := state_generators(network)):
        return []
    squares = ("$ or $" if latex else " or ").join(
        dict.fromkeys(str(found.square(name)) for name in found.spaces)
    )
    if latex:
        return [rf"The group is {found.name}, with $\mathbf{{J}}^2={squares}$ on a site."]
    return [f"J are the generators of {found.name}, with J.J = {squares} on a site."]


def has_generators(text: str) -> bool:
    return bool(re.search(r"J\d+\s*\.\s*J|Casimir", text))


def without_generators(text: str, network: Network, sites: Sequence[Site]) -> str:
    """Return `text` with each (Ji.Jj) and Casimir(...) replaced by the operator that it is."""
    if not has_generators(text):
        return text
    result = text
    bonds: dict[tuple[int, int], str] = {}
    for token in reversed([token for token in tokens(text) if token.kind in _KINDS]):
        factor = parse(token.text).factor
        assert factor is not None
        if max(factor.sites) >= len(sites):
            message = f"names site {max(factor.sites)}; use sites 0 to {len(sites) - 1}"
            raise InputError(f"{format_factor(factor)} {message}")
        if not (found := state_generators(network)):
            raise error_at(text, token.column, _NO_GROUP.format(format_factor(factor)))
        pairs = list(combinations(factor.sites, 2))
        for i, j in set(pairs) - set(bonds):
            bonds[i, j] = found.dot_text((i, j), (sites[i].name, sites[j].name))
        written = " + ".join(bonds[pair] for pair in pairs)
        if token.kind == "Casimir":
            written = f"({sum(found.square(sites[i].name) for i in factor.sites)} + 2 ({written}))"
        result = result[: token.column] + written + result[token.column + len(token.text) :]
    return result


_NO_GROUP = (
    "{} needs a simple on-site Lie group under which each site is one multiplet, and none was "
    "found in the tensors (write it in P, S or E)"
)
