"""The network's states on a cluster: their parts in each sector, and what H does to them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from symparent.runtime.linalg import eigenpairs
from symparent.verification.levels import RESIDUAL, SectorLevels, measured
from symparent.verification.model import Model
from symparent.verification.sectors import Sector, sectors_of_charge, states_by_charge

_NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class NetworkStates:
    """An orthonormal basis of the states' span, as columns split by sector.

    Column 0 is the first state that does not vanish; `energy` and `residual` are its own.
    `eigenvectors` are the parts that H was checked to keep, and `settled` the sectors in which
    these are all there is.
    """

    rank: int
    parts: dict[Sector, np.ndarray]
    energy: float | None
    residual: float | None
    eigenvectors: dict[Sector, SectorLevels]
    settled: frozenset[Sector]


def analyse_states(
    model: Model, states: Iterable[np.ndarray | None], resolution: float, error: float
) -> NetworkStates:
    """`error` is the relative size below which a state adds nothing new to the others."""
    split = [_split(model, state) for state in states if state is not None]
    parts = _orthonormal(split, error)
    moments, eigenvectors, settled = [], {}, set()
    for sector, columns in parts.items():
        operator = model.operator(sector)
        if operator.dtype.kind == "f" and np.iscomplexobj(columns):
            spanning = np.hstack([columns.real, columns.imag])
        else:
            spanning = columns
        left, values, _ = np.linalg.svd(spanning, full_matrices=False)
        span = left[:, values > error]
        images = np.column_stack([span[:, :0], *map(operator, span.T)])
        energies, axes = eigenpairs(span.conj().T @ images)
        residuals = np.linalg.norm(images @ axes - span @ axes * energies, axis=0)
        exact = residuals <= RESIDUAL * model.scale
        eigenvectors[sector] = measured(model, operator, span @ axes[:, exact], resolution)
        if exact.all():
            settled.add(sector)
        moments.append((columns[:, 0], operator(np.ascontiguousarray(columns[:, 0]))))
    if not parts:
        return NetworkStates(0, {}, None, None, {}, frozenset())
    energy = float(sum(np.vdot(part, image).real for part, image in moments))
    residual = math.hypot(*(np.linalg.norm(image - energy * part) for part, image in moments))
    rank = next(iter(parts.values())).shape[1]
    return NetworkStates(rank, parts, energy, residual, eigenvectors, frozenset(settled))


def _split(model: Model, state: np.ndarray) -> dict[Sector, np.ndarray]:
    parts = {}
    for total in _charges_present(model, state):
        orbits = model.orbits(total)
        amplitudes = state[orbits.states]
        left = float(np.vdot(amplitudes, amplitudes).real)
        for sector in sectors_of_charge(model.cluster, model.symmetries, total):
            basis = orbits.basis(sector)
            if basis.dimension:
                rows = basis.rows()
                part = rows.conj(copy=False).T @ amplitudes
                if np.linalg.norm(part) > _NEGLIGIBLE:
                    parts[sector] = part
                    amplitudes = amplitudes - rows @ part
                    left = float(np.vdot(amplitudes, amplitudes).real)
            if left < _NEGLIGIBLE**2:
                break
    return parts


def _charges_present(model: Model, state: np.ndarray) -> list[int]:
    dimensions, charge = model.cluster.dimensions, model.symmetries.charge
    halves = dimensions[: len(dimensions) // 2], dimensions[len(dimensions) // 2 :]
    upper, lower = (states_by_charge(range(len(half)), half, charge) for half in halves)
    table = state.reshape(math.prod(halves[0]), -1)
    weights: dict[int, float] = {}
    for first, rows in upper.items():
        squares = np.linalg.norm(table[rows], axis=0) ** 2
        for second, columns in lower.items():
            total = charge.reduced(first + second)
            weights[total] = weights.get(total, 0.0) + squares[columns].sum()
    return sorted(total for total, weight in weights.items() if weight > _NEGLIGIBLE**2)


def _orthonormal(states: list[dict[Sector, np.ndarray]], error: float) -> dict[Sector, np.ndarray]:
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
