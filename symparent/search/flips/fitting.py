"""Polynomials of low degree through values that are known on some configurations only."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symparent.search.flips.diagonal import Sites


@dataclass(frozen=True, eq=False)
class Samples:
    """The function is known at the `places` of a table on `sites`.

    If a move is its own inverse, it takes each place to its `partner`, where the function must have
    the opposite value, or the term would not be Hermitian on the forbidden configurations.
    """

    sites: Sites
    places: np.ndarray
    partners: np.ndarray | None

    def equations(self, monomials: np.ndarray) -> np.ndarray:
        """Return a row for each sample, and then those whose right side is zero."""
        odd = monomials[:0] if self.partners is None else monomials + monomials[self.partners]
        return np.vstack([monomials[self.places], odd])


def monomials(sites: Sites, letter: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the powers of each monomial, lowest degree first, and their values as columns.

    The `letter` E stands for |k><k|, N for powers of the state's number, and Z for E with Pauli
    matrices on the qubits.
    """
    values = np.ones((1, 1), int)
    for states in sites.shape:
        k = np.arange(states)
        one = (
            k[:, None] ** k
            if letter == "N"
            else np.c_[np.ones(states, int), np.eye(states, dtype=int)[:, 1:]]
        )
        values = np.kron(values, [[1, 1], [1, -1]] if letter == "Z" and states == 2 else one)
    powers = sites.states
    order = np.lexsort((powers.sum(axis=1), np.count_nonzero(powers, axis=1)))
    return powers[order], values[:, order]


def real_fit(
    samples: Samples, values: np.ndarray, accuracy: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return monomials as columns, and the matrix that takes the samples to their coefficients.

    That matrix is rational and has few entries, so that exact samples give exact coefficients.
    """
    columns = monomials(samples.sites, "Z")[1].astype(float)
    equations = samples.equations(columns)
    wanted = np.r_[values, np.zeros(len(equations) - len(values))]
    rest, kept, rows = equations.copy(), [], []
    for column in range(rest.shape[1]):
        if abs(wanted).max() <= accuracy:
            break
        if abs(rest[row := int(np.argmax(abs(rest[:, column]))), column]) > 1e-9:
            multiples = rest[:, column] / rest[row, column]
            wanted = wanted - multiples * wanted[row]
            rest[:, column:] -= np.outer(multiples, rest[row, column:])
            kept.append(column)
            rows.append(row)
    weights = np.zeros((len(kept), len(equations)))
    weights[:, rows] = np.linalg.inv(equations[np.ix_(rows, kept)])
    return columns[:, kept], weights[:, : len(values)]


def modular_fit(equations: np.ndarray, values: np.ndarray, modulus: int) -> np.ndarray | None:
    """Return whole coefficients of the first columns that give `values`, if any are found."""
    wanted = np.r_[values, np.zeros(len(equations) - len(values), int)]
    rest, pivots = np.c_[equations, wanted] % modulus, {}
    is_free = np.ones(len(rest), bool)
    for column in range(equations.shape[1]):
        if not rest[is_free, -1].any():
            break
        if len(units := np.flatnonzero(is_free & (np.gcd(rest[:, column], modulus) == 1))):
            row = pivots[column] = units[0]
            pivot = rest[row] * pow(int(rest[row, column]), -1, modulus) % modulus
            used = np.flatnonzero(rest[:, column])
            rest[used] = (rest[used] - np.outer(rest[used, column], pivot)) % modulus
            rest[row], is_free[row] = pivot, False
    if rest[is_free, -1].any():
        return None
    coefficients = np.zeros(equations.shape[1], int)
    coefficients[list(pivots)] = rest[list(pivots.values()), -1]
    return coefficients
