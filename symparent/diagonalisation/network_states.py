"""The network's states on a cluster: their parts in each sector, and what H does to them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from symparent.diagonalisation.charges import halves
from symparent.diagonalisation.levels import RESIDUAL, SectorLevels, measured
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.sectors import ClusterSector, sectors_of_charge
from symparent.linalg.spectra import eigenpairs

_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class NetworkStates:
    """An orthonormal basis of the states' span, as columns split by sector.

    Column 0 is the first state that does not vanish; `energy` and `residual` are its own.
    `eigenvectors` are the parts that H was checked to keep, and `settled` the sectors in which
    these are all there is.
    """

    rank: int
    parts: dict[ClusterSector, np.ndarray]
    energy: float | None
    residual: float | None
    eigenvectors: dict[ClusterSector, SectorLevels]
    settled: frozenset[ClusterSector]


def analyse_states(
    model: Model, states: Iterable[np.ndarray], resolution: float, error: float
) -> NetworkStates:
    """Analyse the network's states. One that adds less than `error` to the others is dependent."""
    # `map` lets go of each state before the next is contracted; a loop's variable would not.
    parts = _orthonormal(list(map(partial(_split, model), states)), error)
    moments, eigenvectors, settled = [], {}, set()
    for sector, columns in parts.items():
        operator = model.operator(sector)
        if operator.dtype.kind == "f" and np.iscomplexobj(columns):
            spanning = np.hstack([columns.real, columns.imag])
        else:
            spanning = columns
        left, values, _ = np.linalg.svd(spanning, full_matrices=False)
        span = left[:, values > error]
        images = operator(span)
        energies, axes = eigenpairs(span.conj().T @ images)
        residuals = np.linalg.norm(images @ axes - span @ axes * energies, axis=0)
        exact = residuals <= RESIDUAL * model.scale
        eigenvectors[sector] = measured(model, operator, span @ axes[:, exact], resolution)
        if exact.all():
            settled.add(sector)
        moments.append((columns[:, 0], operator(columns[:, 0])))
    if not parts:
        return NetworkStates(0, {}, None, None, {}, frozenset())
    energy = float(sum(np.vdot(part, image).real for part, image in moments))
    residual = math.hypot(*(np.linalg.norm(image - energy * part) for part, image in moments))
    rank = next(iter(parts.values())).shape[1]
    return NetworkStates(rank, parts, energy, residual, eigenvectors, frozenset(settled))


def residual_of(model: Model, vector: np.ndarray, energy: float) -> float:
    """Return the norm of (H - energy) times a vector of the whole space."""
    size = float(np.linalg.norm(vector))
    if not size:
        return 0.0
    parts = _split(model, vector / size).items()
    norms = (np.linalg.norm(model.operator(sector)(part) - energy * part) for sector, part in parts)
    return size * math.hypot(*norms)


def likeliest_first(model: Model, states: Iterable[tuple[np.ndarray, bool]]) -> list[np.ndarray]:
    """Return unit states with the eigenstates first, and then those marked, each by energy."""

    def rank(pair: tuple[np.ndarray, bool]) -> tuple[int, float]:
        state, is_marked = pair
        parts = _split(model, state).items()
        energy = sum(np.vdot(part, model.operator(sector)(part)).real for sector, part in parts)
        is_eigenstate = residual_of(model, state, energy) <= RESIDUAL * model.scale
        return 0 if is_eigenstate else 1 if is_marked else 2, energy

    return [state for state, _ in sorted(states, key=rank)]


def _split(model: Model, state: np.ndarray) -> dict[ClusterSector, np.ndarray]:
    parts = {}
    for total in _charges_present(model, state):
        orbits = model.orbits(total)
        rest = orbits.states.restricted(state)[:, None]
        # A network's state tends to have a short period, and the search ends once it is found.
        sectors = sectors_of_charge(model.cluster, model.symmetries, total)
        for sector in sorted(sectors, key=lambda s: math.lcm(*(k.denominator for k in s.momentum))):
            basis = orbits.basis(sector)
            part = basis.projected(rest)
            if np.linalg.norm(part) > _NEGLIGIBLE:
                parts[sector] = part[:, 0]
                found = basis.expanded(part)
                rest = np.subtract(rest, found, out=found)
                if np.linalg.norm(rest) < _NEGLIGIBLE:
                    break
    return parts


def _charges_present(model: Model, state: np.ndarray) -> list[int]:
    charge = model.symmetries.charge
    upper, lower, width = halves(model.cluster.dimensions, charge)
    table = state.reshape(-1, width)
    weights: dict[int, float] = {}
    for first, rows in upper.items():
        squares = sum((abs(table[row]) ** 2 for row in rows), np.zeros(width))
        for second, columns in lower.items():
            total = charge.reduced(first + second)
            weights[total] = weights.get(total, 0.0) + squares[columns].sum()
    return sorted(total for total, weight in weights.items() if weight > _NEGLIGIBLE**2)


def _orthonormal(
    states: list[dict[ClusterSector, np.ndarray]], error: float
) -> dict[ClusterSector, np.ndarray]:
    sizes = {sector: len(part) for state in states for sector, part in state.items()}
    basis: list[np.ndarray] = []
    for state in states:
        vector = np.concatenate([state.get(s, np.zeros(size)) for s, size in sizes.items()])
        for known in basis * 2:
            vector = vector - np.vdot(known, vector) * known
        if np.linalg.norm(vector) > 100 * error:
            basis.append(vector / np.linalg.norm(vector))
    if not basis:
        return {}
    blocks = np.split(np.column_stack(basis), np.cumsum(list(sizes.values()))[:-1])
    return dict(zip(sizes, blocks, strict=True))
