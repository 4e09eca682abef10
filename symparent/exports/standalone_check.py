"""The checks of the referee's script, and its command line."""
# ruff: noqa: T201

import argparse
import hashlib
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import LinearOperator

from symparent.exports.standalone_cluster import (
    Cluster,
    make_cluster,
    placements,
    site_dimensions,
)
from symparent.exports.standalone_data import (
    CHECKSUM,
    DEFAULT_SIZE,
    LABEL,
    NAME,
    PATCHES,
    SPANS,
    STATUS,
    TERMS,
    TOLERANCE,
)
from symparent.exports.standalone_matrices import embed, patch_matrix
from symparent.exports.standalone_parameters import set_parameters
from symparent.exports.standalone_spectrum import TooDegenerate, blocks, low_levels
from symparent.exports.standalone_state import image_state, torus_state

Check = tuple[bool | np.bool_ | None, str]
"""Passed, failed or not checked (None), and what was measured."""

PRECISION = max(1e-9, 100 * TOLERANCE)
"""Relative to the largest entry of h, anything smaller counts as zero."""
MAX_STATES = 2**24
MAX_STORED_ENTRIES = 3 * 10**7
MAX_PATCH_SECTOR = 6000


def checksum(terms: object, spans: object) -> str:
    return hashlib.sha256(repr([terms, spans]).encode()).hexdigest()


def zero_level(patch: int) -> float:
    return PRECISION * abs(patch_matrix(patch)).max()


def check_patch(patch: int) -> Iterator[Check]:
    h, zero, rng = patch_matrix(patch), zero_level(patch), np.random.default_rng(0)
    name = "h" if len(PATCHES) == 1 else f"h of patch {patch}"
    skew = abs(h - h.conj().T).max()
    yield skew <= zero, f"{name} is Hermitian (largest deviation {skew:.1e})"
    residual = max(np.linalg.norm(h @ image_state(patch, rng)) for _ in range(5))
    yield residual <= zero, f"{name} annihilates the image of the patch (residual {residual:.1e})"
    sectors = list(blocks(h))
    if max(sector.shape[0] for sector in sectors) > MAX_PATCH_SECTOR:
        yield None, f"the spectrum of {name}, which is too large to diagonalise in full"
        return
    levels = np.concatenate([np.linalg.eigvalsh(sector.toarray()) for sector in sectors])
    yield levels.min() >= -zero, f"{name} is not negative (least eigenvalue {levels.min():.1e})"
    kernel = int(np.sum(abs(levels) <= zero))
    if kernel**2 * h.shape[0] > 10**11:
        yield None, f"the kernel of {name}, whose dimension {kernel} is too large to sample"
    elif kernel:
        samples = np.array([image_state(patch, rng) for _ in range(kernel + kernel // 4 + 5)])
        values = np.linalg.svd(samples, compute_uv=False)
        rank = int(np.sum(values > max(1e-11, 30 * TOLERANCE) * values[0]))
        # A semidefinite term makes no claim about its kernel.
        passed = True if rank == kernel else None if STATUS == "semidefinite" else False
        yield passed, f"the kernel of {name} is the image (dimensions {kernel} and {rank})"


def lattice_hamiltonian(cluster: Cluster) -> sparse.csr_array | LinearOperator:
    """Return the sum of all translates: a matrix if that is small enough to store."""
    dimensions = site_dimensions(cluster)
    size = math.prod(dimensions)
    terms = [(patch_matrix(patch), sites) for patch, sites in placements(cluster)]
    if sum(h.nnz * size // h.shape[0] for h, _ in terms) <= MAX_STORED_ENTRIES:
        return sum(embed(h, sites, dimensions) for h, sites in terms)

    def apply(vector: np.ndarray) -> np.ndarray:
        total = np.zeros(dimensions, np.result_type(dtype, vector))
        for h, sites in terms:
            moved = np.moveaxis(vector.reshape(dimensions), sites, range(len(sites)))
            view = np.moveaxis(total, sites, range(len(sites)))
            view += (h @ moved.reshape(h.shape[0], -1)).reshape(moved.shape)
        return total.ravel()

    dtype = np.result_type(*{h.dtype for h, _ in terms})
    return LinearOperator((size, size), apply, dtype=dtype)


def check_torus(cluster: Cluster, excited: int, expected: int | None) -> Iterator[Check]:
    hamiltonian, state = lattice_hamiltonian(cluster), torus_state(cluster)
    patches = [patch for patch, _ in placements(cluster)]
    zero = sum(map(zero_level, patches))
    if state is None:
        yield False, "the state exists: it contracts to zero here, so take another torus"
    else:
        residual = np.linalg.norm(hamiltonian @ state)
        yield residual <= zero, f"H annihilates the state (residual {residual:.1e})"
    norms = [abs(patch_matrix(patch)).sum(axis=1).max() for patch in range(len(PATCHES))]
    try:
        levels = low_levels(hamiltonian, sum(norms[patch] for patch in patches), zero, excited)
    except TooDegenerate as error:
        yield False, f"the levels can be counted: there are {error}"
        return
    yield abs(levels[0]) <= zero, f"the ground energy is zero ({levels[0]:.1e})"
    ground = levels <= levels[0] + zero
    shown = np.where(abs(levels) <= zero, 0, levels)
    if levels[0] > zero and ground.all():
        print(f"degeneracy  at least {ground.sum()}")
    else:
        print(f"degeneracy  {ground.sum()}")
    if not ground.all():
        print(f"gap         {levels[~ground][0] - shown[0]:.10g}")
    skipped = max(np.sum(levels <= zero) - 40, 0)
    print("levels     ", *["..."] * bool(skipped), *(f"{level:.10g}" for level in shown[skipped:]))
    if expected is not None:
        yield ground.sum() == expected, f"the degeneracy is {expected}"


def check_eigenstate(cluster: Cluster) -> Iterator[Check]:
    if (state := torus_state(cluster)) is None:
        yield False, "the state exists: it contracts to zero here, so take another torus"
        return
    image = lattice_hamiltonian(cluster) @ state
    energy = np.vdot(state, image).real
    residual = np.linalg.norm(image - energy * state)
    zero = sum(zero_level(patch) for patch, _ in placements(cluster))
    yield residual <= zero, f"the state has the energy {energy:.10g} (residual {residual:.1e})"


def main() -> int:
    parser = argparse.ArgumentParser(description="Check this Hamiltonian against its state.")
    parser.add_argument("--torus", default=DEFAULT_SIZE, help="default: %(default)s")
    parser.add_argument("--levels", type=int, default=4, help="excited levels to list (default: 4)")
    parser.add_argument("--degeneracy", type=int, help="fail unless this many ground states exist")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    args = parser.parse_args()
    try:
        pairs = (text.partition("=") for text in args.set)
        set_parameters(**{name.strip(): float(Fraction(value)) for name, _, value in pairs})
        cluster = make_cluster(args.torus)
    except (ValueError, ZeroDivisionError) as error:
        parser.error(str(error))
    if args.levels < 1:
        parser.error("--levels must be 1 or more")
    if cluster.length * cluster.width > 24 or math.prod(site_dimensions(cluster)) > MAX_STATES:
        parser.error(f"the torus has more than {MAX_STATES:,} states; take a smaller one")
    dimensions = site_dimensions(cluster)
    print(f"name        {NAME!a}\nstatus      {LABEL}")
    print(f"torus       {args.torus}: {len(dimensions)} sites, {math.prod(dimensions):,} states")
    # Some changes give another valid parent Hamiltonian, which no physical check could see.
    unchanged = checksum(TERMS, SPANS) == CHECKSUM, "the terms are the ones that were exported"
    stages: list[Iterator[Check]] = [iter([unchanged] if CHECKSUM else [])]
    if STATUS == "eigenstate":
        stages.append(check_eigenstate(cluster))
    else:
        stages += map(check_patch, range(len(PATCHES)))
        stages.append(check_torus(cluster, args.levels, args.degeneracy))
    failed = False
    for stage in stages:
        for passed, text in stage:
            verdict = "unchecked" if passed is None else "ok" if passed else "FAILED"
            print(f"{verdict:<12}{text}", flush=True)
            failed |= verdict == "FAILED"
    print("FAILED" if failed else "PASSED")
    return int(failed)
