"""Whether the network's state is a ground state, and how many ground states the levels show.

The levels of H are known to rounding, however noisy the tensors are. Noise can split a degenerate
level, but only about as far as it moves the energy of the network's own state.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from symparent.diagonalisation.checkpoint import Store
from symparent.diagonalisation.diagonalise import Diagonalisation, diagonalise
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.spectrum import Spectrum
from symparent.networks.network import Network
from symparent.networks.open_chain import chain_of
from symparent.verification.state_error import StateError, state_error
from symparent.verification.subject import Subject
from symparent.verification.tower import Members

SLACK = 3  # a figure may be this many times what the error typically causes
SEPARATION = 10  # the gap is at least this many times the width of the ground level
_UNKNOWN_STATE = 0.2  # an error that moves the unit state further leaves nothing to test
_WEAK_ENTRY = 1e-6  # the square of a smaller entry is lost in the rounding of the levels


@dataclass(frozen=True)
class StateVerdict:
    """`allowed_residual` is the most that the tensors' error explains.

    `doubt` says why the verdict means nothing, if the error swamps the state.
    """

    is_eigenstate: bool = False
    is_ground_state: bool = False
    is_at_zero: bool = False
    allowed_residual: float | None = None
    doubt: str | None = None


@dataclass(frozen=True, eq=False)
class GroundStates:
    """The levels up to `width` above the lowest are ground states.

    The network gives `explained` of them. `degeneracy` is None if the next level does not stand
    clear of them, and `doubt` says so.
    """

    found: Diagonalisation
    state: StateVerdict
    width: float
    degeneracy: int | None
    explained: int
    doubt: str | None


def ground_states(
    subject: Subject,
    model: Model,
    count: int,
    executor: Executor | None,
    store: Store,
    members: Members = (),
) -> GroundStates:
    """Find the ground states, the next level, and at least `count` levels in all.

    The `members` of a tower take the place of the network's states.
    """
    vectors = [vector for _, vector in members] if subject.tower else None
    if boundary := subject.boundary_on(model.cluster):
        chain = chain_of(boundary, model.cluster.network, model.cluster.cells)
        vectors = [chain.vector()] if chain else []
    found = diagonalise(model, count, subject.precision, executor, store, vectors)
    state = _state_verdict(subject, found)
    width = _width(subject, found, state)
    found.widen(width)
    energies = found.spectrum.energies()
    degeneracy = int(np.sum(energies <= energies[0] + width))
    explained = _explained(subject, found, energies[0] + width)
    doubt = None
    if degeneracy < len(energies):
        gap = energies[degeneracy] - energies[0]
        clear = _clear_gap(subject, found, state, width)
        if gap < clear:
            doubt = (
                f"the ground states cannot be counted: a level lies {gap:.1e} above the lowest, "
                f"and below {clear:.1e} it may be a ground state that the error has split off"
            )
    if doubt is None and degeneracy > max(explained, 1) and subject.precision.exact_entries:
        weakest = _weakest_entry(model.cluster.network)
        if weakest < _WEAK_ENTRY and not subject.is_typed:
            doubt = (
                f"the ground states cannot be counted: {degeneracy} levels agree to rounding, but "
                f"a tensor has an entry of relative size {weakest:.1e}, which may split them"
            )
    return GroundStates(found, state, width, None if doubt else degeneracy, explained, doubt)


def _state_verdict(subject: Subject, found: Diagonalisation) -> StateVerdict:
    spectrum, precision = found.spectrum, subject.precision
    model, energy, residual = spectrum.model, found.states.energy, found.states.residual
    if energy is None or residual is None:
        return StateVerdict()
    error, rounding = StateError(), spectrum.resolution
    if precision.tolerance is not None:
        error = state_error(model, energy, precision.tolerance, subject.boundary_on(model.cluster))
    elif not precision.is_exact():
        # The entries are right to rounding, but the image and the terms have lost digits.
        rounding = max(rounding, precision.error * model.scale * model.cluster.torus.size)
    allowed_residual = max(10 * rounding, SLACK * error.residual)
    # An error in the state raises its energy in second order, and one in H in first order.
    shift = SLACK * error.residual
    if subject.is_typed:
        shift *= min(SLACK * error.distance, 1.0)
    allowed_energy = max(rounding, shift)
    lowest = float(spectrum.energies()[0])
    is_eigenstate = residual <= allowed_residual
    doubt = None
    if is_eigenstate and error.distance > _UNKNOWN_STATE:
        doubt = (
            f"an error of {precision.tolerance:g} in the tensors moves their normalised state on "
            f"this cluster by {error.distance:.1f}, so the state is not known well enough to test"
        )
    return StateVerdict(
        is_eigenstate=is_eigenstate,
        is_ground_state=is_eigenstate and energy - lowest <= allowed_energy,
        is_at_zero=abs(lowest) <= allowed_energy,
        allowed_residual=allowed_residual,
        doubt=doubt,
    )


def _width(subject: Subject, found: Diagonalisation, state: StateVerdict) -> float:
    """Return how far above the lowest level a ground state may lie."""
    spectrum, energy = found.spectrum, found.states.energy
    model, energies = spectrum.model, spectrum.energies()
    lowest = float(energies[0])
    errors = [3e-14 * model.scale * model.cluster.torus.size, 1e-14 * abs(lowest)]
    # An eigenvector with the residual r misses its level by r^2 over the gap.
    above = energies[energies > lowest + spectrum.resolution]
    if len(above):
        miss = _largest_residual(spectrum, lowest) ** 2 / float(above[0] - lowest)
        errors.append(min(miss, spectrum.resolution))
    if energy is not None and state.is_ground_state and not (subject.is_typed or state.doubt):
        errors.append(energy - lowest)
        if subject.at_zero and state.is_at_zero:
            errors.append(abs(energy))
        if subject.precision.is_exact():
            errors.append(found.states.residual or 0.0)
    return SLACK * max(errors)


def _clear_gap(
    subject: Subject, found: Diagonalisation, state: StateVerdict, width: float
) -> float:
    """Return how far above the lowest level an excited one must lie."""
    spectrum = found.spectrum
    energies = spectrum.energies()
    first_excited = energies[energies > energies[0] + width][0]
    bounds = [SEPARATION * width, SLACK * _largest_residual(spectrum, first_excited)]
    if state.is_ground_state:
        bounds.append(SLACK * (found.states.residual or 0.0))
    if not subject.is_typed:
        bounds.append(subject.precision.error * spectrum.model.scale)
    return max(bounds)


def _largest_residual(spectrum: Spectrum, highest: float) -> float:
    """Return the largest residual of the eigenvectors up to the level `highest`."""
    return max(
        float(levels.residuals[levels.energies <= highest + spectrum.resolution].max(initial=0.0))
        for levels in spectrum.found.values()
    )


def _explained(subject: Subject, found: Diagonalisation, highest: float) -> int:
    """Return how many independent states of the network lie on the levels up to `highest`."""
    amplitudes = found.amplitudes(highest)
    if not amplitudes.size:
        return 0
    near = 1e-4 if subject.precision.is_exact() else 0.05
    return int(np.sum(np.linalg.svd(amplitudes, compute_uv=False) > 1 - near))


def _weakest_entry(network: Network) -> float:
    sizes = (abs(network.array(name)) for name in network.nodes)
    return min(float(size[size > 0].min() / size.max()) for size in sizes)
