"""What the tensors' error does to the network's state, found by shaking the tensors."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse.linalg import lsqr

from symparent.diagonalisation.cluster import Cluster, OpenCluster
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.network_states import residual_of
from symparent.diagonalisation.torus_states import untwisted_state
from symparent.networks.gauge import Arrays
from symparent.networks.open_chain import Boundary, chain_of
from symparent.runtime.limits import require_memory
from symparent.verification.boundary_map import boundary_map

_SAMPLES = 3


@dataclass(frozen=True)
class StateError:
    """The error moves the unit state by `distance`, which changes (H - E) on it by `residual`."""

    distance: float = 0.0
    residual: float = 0.0


def state_error(
    model: Model, energy: float, tolerance: float, boundary: Boundary | None = None
) -> StateError:
    """Return the root mean square over a few errors of the size `tolerance`."""
    cluster, rng = model.cluster, np.random.default_rng(0)
    tensors = {name: cluster.network.tensor(name) for name in cluster.network.nodes}
    given = {name: tensor.values / abs(tensor.values).max() for name, tensor in tensors.items()}
    need = 3 * np.result_type(*given.values()).itemsize * float(cluster.size)
    require_memory(need, "comparing the state with a shaken one", "take a smaller cluster")
    state_of = _state_function(cluster, given, tolerance, boundary)
    state = _normalised(state_of(given))
    distances, residuals = [], []
    for _ in range(_SAMPLES):
        shaken = {
            name: tensor.shaken(tolerance, rng) / abs(tensor.values).max()
            for name, tensor in tensors.items()
        }
        change = _normalised(state_of(shaken))
        change -= np.vdot(state, change) * state
        distances.append(float(np.linalg.norm(change)))
        residuals.append(residual_of(model, change, energy))
    return StateError(_root_mean_square(distances), _root_mean_square(residuals))


def _state_function(
    cluster: Cluster, given: Arrays, tolerance: float, boundary: Boundary | None
) -> Callable[[Arrays], np.ndarray]:
    """Return the map from tensors to the state. An open cluster may get a generic boundary."""

    def closed(arrays: Arrays) -> np.ndarray:
        chain = boundary and chain_of(boundary, cluster.network, cluster.cells, arrays)
        return chain.vector() if chain else np.zeros(cluster.size)

    if boundary:
        return closed
    if not isinstance(cluster, OpenCluster):
        return partial(untwisted_state, cluster)
    image = cluster.patch.image(tolerance).trusted()
    generic = image.random_vectors(1, np.random.default_rng(0))[:, 0]
    # A closer fit would use the directions that only the error gives to the map.
    closeness = min(10 * tolerance, 0.1)
    edge = lsqr(boundary_map(cluster.patch, given), generic, btol=closeness, iter_lim=100)[0]
    return lambda arrays: boundary_map(cluster.patch, arrays) @ edge


def _normalised(vector: np.ndarray) -> np.ndarray:
    return np.divide(vector, np.linalg.norm(vector) or 1.0, out=vector)


def _root_mean_square(values: list[float]) -> float:
    return math.hypot(*values) / math.sqrt(len(values))
