"""The test of each state of a tower on a cluster."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from symparent.diagonalisation.cluster import Cluster, OpenCluster
from symparent.diagonalisation.fermion_states import trace_with_parity
from symparent.diagonalisation.levels import RESOLUTION
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.network_states import analyse_states
from symparent.diagonalisation.torus_states import untwisted_state
from symparent.errors import InputError
from symparent.problems.problem import Problem
from symparent.verification.result import TowerState, energy_text

Members = Sequence[tuple[int, np.ndarray]]


def tower_members(problem: Problem, parameter: str, cluster: Cluster) -> Members:
    """Return each power of the parameter that occurs, with its normalised coefficient."""
    from symparent.networks.tower import Tower

    if isinstance(cluster, OpenCluster):
        raise InputError("a tower is tested on a ring or a torus; use --torus", key="open")
    tower = Tower.of(problem.network, problem.parameters, parameter)
    sizes = cluster.torus.size, cluster.size
    members = dict(tower.members(partial(untwisted_state, cluster), *sizes))
    if cluster.has_seam and (twisted := trace_with_parity(cluster, tower.at(tower.radius))):
        parities = cluster.hilbert.parities()
        for n, state in tower.members(twisted, *sizes):
            if cluster.is_twisted(parities[np.argmax(abs(state))] < 0):
                members[n] = state
    return [(n, state / np.linalg.norm(state)) for n, state in sorted(members.items())]


def tower_levels(model: Model, members: Members) -> tuple[TowerState, ...]:
    found = ((n, analyse_states(model, [v], model.scale * RESOLUTION, 1e-12)) for n, v in members)
    return tuple(TowerState(n, each.energy or 0.0, each.residual or 0.0) for n, each in found)


def tower_failures(states: Sequence[TowerState], allowed: float) -> list[str]:
    if wrong := [state.power for state in states if state.residual > allowed]:
        return [f"the tower's states {', '.join(map(str, wrong))} are not eigenstates"]
    if len(states) < 3:
        return []
    powers, energies = np.array([(state.power, state.energy) for state in states]).T
    miss = abs(np.polyval(np.polyfit(powers, energies, 1), powers) - energies).max()
    return [f"the tower is not equally spaced, by {energy_text(miss)}"] if miss > allowed else []
