"""The symmetries of the lattice Hamiltonian, found from its terms alone.

An operator is fixed by its expectation values in product states. So H has a symmetry exactly when
that symmetry leaves the energy of a random product state unchanged, which costs next to nothing.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from symparent.diagonalisation.blocks import multiply
from symparent.diagonalisation.cluster import Cluster
from symparent.diagonalisation.terms import LocalTerm, energy_scale
from symparent.errors import InputError
from symparent.geometry.lattice import Site
from symparent.operators.spaces import spin_matrices

ProductStates = list[np.ndarray]
"""For each site, its state in each sample: axes (state, sample)."""
_SAME_ENERGY = 1e-11  # the relative change of energy under a symmetry
_SAME_PLACE = 1e-4  # loose enough for sqrt(3) typed to a few decimals


class NotHermitianError(InputError):
    """The sum of the terms is not Hermitian, and so has no levels."""


@dataclass(frozen=True)
class Charge:
    """A conserved sum over sites: local state s adds `values[s]`, modulo `modulus` if not 0.

    `kind` is `magnetisation`, `colours` (the number of sites in each state), `parity` or `none`.
    Fermions have `spins` (the numbers up and down), `particles` or `parity`, and their charge is
    odd where their number is.
    """

    kind: str
    values: tuple[int, ...]
    modulus: int = 0

    def reduced(self, total: int) -> int:
        return total % self.modulus if self.modulus else total


@dataclass(frozen=True, eq=False)
class ClusterSymmetries:
    """`flip` reverses the states of every site. `momentum_maps` relate sectors of equal spectra.

    `inversion` is a map of sites that reverses every translation, if H is the same after it and
    complex conjugation together.
    """

    charge: Charge
    translations: bool = False
    flip: bool = False
    su2: bool = False
    real: bool = False
    momentum_maps: tuple[np.ndarray, ...] = ()
    inversion: tuple[int, ...] | None = None

    @property
    def names(self) -> tuple[str, ...]:
        used = {
            "translations": self.translations,
            self.charge.kind: self.charge.kind != "none",
            "flip": self.flip,
            "su2": self.su2,
        }
        return tuple(name for name, present in used.items() if present)


def find_symmetries(
    cluster: Cluster, terms: Sequence[LocalTerm], use: bool = True
) -> ClusterSymmetries:
    """Return the symmetries of H on the cluster, and refuse an H that is not Hermitian."""
    rng = np.random.default_rng(0)
    probe = [rng.standard_normal((d, 2, 2)) @ [1, 1j] for d in cluster.dimensions]
    probe = [state / np.linalg.norm(state, axis=0) for state in probe]
    energy = _energies(cluster, terms, probe)
    noise = _SAME_ENERGY * energy_scale(terms)
    if abs(energy.imag).max() > 100 * noise:
        raise NotHermitianError(
            "the Hamiltonian is not Hermitian; add the conjugate of each product"
        )

    def keeps(states: ProductStates) -> bool:
        return bool(abs(_energies(cluster, terms, states) - energy).max() <= noise)

    def conserves(charge: Charge) -> bool:
        angle = 2 * np.pi / charge.modulus if charge.modulus else 1.0
        phases = np.exp(1j * angle * np.array(charge.values))[:, None]
        return keeps([phases[: len(state)] * state for state in probe])

    real = keeps([state.conj() for state in probe])
    if cluster.network.is_fermionic:
        *finer, parity = _fermion_charges(cluster)
        return ClusterSymmetries(next(filter(conserves, finer if use else ()), parity), real=real)
    states = max(cluster.dimensions)
    nothing = Charge("none", (0,) * states)
    if not use:
        return ClusterSymmetries(nothing, real=real)
    spins = all(cluster.network.space(name).has_spin for name in cluster.network.physical)
    su2 = spins and all(keeps([_rotation(len(s), axis) @ s for s in probe]) for axis in "xz")
    index = tuple(range(states))
    candidates = [Charge("magnetisation", index)]
    if not su2:
        base = len(cluster.sites) + 1
        if 2 < states <= 4:
            candidates.insert(0, Charge("colours", (0, *(base**s for s in index[:-1]))))
        candidates += [Charge("parity", index, modulus) for modulus in (states, 2)]
    charge = candidates[0] if su2 else next(filter(conserves, candidates), nothing)
    flip = (
        len(set(cluster.dimensions)) == 1
        and charge.kind != "colours"
        and (su2 or keeps([state[::-1] for state in probe]))
    )
    backwards = -np.eye(cluster.torus.dimension, dtype=int)
    maps, inversion = [backwards] if real else [], None
    for matrix, targets in _point_operations(cluster) if cluster.torus.size > 2 else ():
        moved = [probe[i] for i in targets]
        is_inversion = np.array_equal(matrix, backwards) and all(
            targets[target] == site for site, target in enumerate(targets)
        )
        if is_inversion and not inversion and keeps([state.conj() for state in moved]):
            inversion = targets
        if any(np.array_equal(matrix, known) for known in maps):
            continue
        if keeps(moved):
            maps.append(matrix)
        elif not real and keeps([state.conj() for state in moved]):
            maps.append(-matrix)
    return ClusterSymmetries(charge, True, flip, su2, real, tuple(maps), inversion)


def _fermion_charges(cluster: Cluster) -> list[Charge]:
    """Return what fermions may conserve. The parity comes last, and the seam cannot do without."""
    counts = max((space.particles for space in cluster.hilbert.spaces), key=len)
    base = 2 * len(cluster.sites) + 1
    spins = [Charge("spins", (0, 1, base, base + 1))] if min(cluster.dimensions) == 4 else []
    return [*spins, Charge("particles", counts), Charge("parity", counts, 2)]


def _energies(cluster: Cluster, terms: Sequence[LocalTerm], states: ProductStates) -> np.ndarray:
    """Return the energy of each sample. A ring of fermions has them with and without its twist."""
    twists = (False, True) if cluster.has_seam else (False,)
    return np.concatenate([_twisted_energies(cluster, terms, states, twist) for twist in twists])


def _twisted_energies(
    cluster: Cluster, terms: Sequence[LocalTerm], states: ProductStates, is_twisted: bool
) -> np.ndarray:
    total = np.zeros(states[0].shape[1], complex)
    for term in terms:
        places = np.array([cluster.numbers(term.sites, cell) for cell in cluster.torus.cells])
        vectors = np.ones((1, len(places) * len(total)), complex)
        for translates in places.T:
            vectors = scipy.linalg.khatri_rao(vectors, np.hstack([states[i] for i in translates]))
        if is_twisted:
            signs = [cluster.seam_signs(term.sites, cell) for cell in cluster.torus.cells]
            vectors = vectors * np.repeat(signs, len(total), axis=0).T
        images = multiply(term.matrix, vectors)
        total += (vectors.conj() * images).sum(axis=0).reshape(len(places), -1).sum(axis=0)
    return total


def _rotation(dimension: int, axis: str) -> np.ndarray:
    """Return a rotation by one radian, whose powers come close to every one about the axis."""
    return scipy.linalg.expm(1j * spin_matrices(dimension)[axis])


def _point_operations(cluster: Cluster) -> Iterator[tuple[np.ndarray, tuple[int, ...]]]:
    """Yield the torus's rotations and reflections, as a matrix on cells and a map of sites."""
    network, torus = cluster.network, cluster.torus
    vectors = np.array(network.lattice.vectors)
    metric, dimension = vectors @ vectors.T, torus.dimension
    at = {name: np.array(network.nodes[name].at)[:dimension] for name in network.physical}
    for entries in itertools.product((-1, 0, 1), repeat=dimension**2):
        matrix = np.reshape(entries, (dimension, dimension))
        if (
            np.array_equal(matrix, np.eye(dimension))
            or abs(matrix @ metric @ matrix.T - metric).max() > _SAME_PLACE * metric.max()
            or any(any(torus.reduce((vector @ matrix).tolist())) for vector in torus.vectors)
        ):
            continue
        for anchor in at.values():
            offset = anchor - at[network.physical[0]] @ matrix
            images: dict[str, Site] = {}
            for name, place in at.items():
                # Sites that share a place try to keep their names.
                for other in sorted(at, key=lambda other: other != name):
                    step = place @ matrix + offset - at[other]
                    free = other not in {image.name for image in images.values()}
                    alike = network.space(name) == network.space(other)
                    if free and alike and abs(step - step.round()).max() < _SAME_PLACE:
                        images[name] = Site(other, tuple(int(x) for x in step.round()))
                        break
            if len(images) == len(at):
                moved = [images[s.name].shifted((s.cell @ matrix).tolist()) for s in cluster.sites]
                yield matrix, cluster.numbers(moved)
