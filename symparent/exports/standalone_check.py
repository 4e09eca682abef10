"""The checks of the referee's script, and its command line."""
# ruff: noqa: T201

import argparse
import hashlib
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import LinearOperator

from symparent.exports.standalone_cluster import (
    Cluster,
    make_cluster,
    placements,
    retyped,
    site_dimensions,
)
from symparent.exports.standalone_data import (
    CHECKSUM,
    CLAIM,
    DEFAULT_SIZE,
    LABEL,
    NAME,
    NETWORK,
    PATCHES,
    SPANS,
    TERMS,
    TOLERANCE,
)
from symparent.exports.standalone_matrices import embed, patch_matrix
from symparent.exports.standalone_parameters import set_parameters
from symparent.exports.standalone_spectrum import TooDegenerate, blocks, low_levels
from symparent.exports.standalone_state import image_state, node_tensor, torus_state

Check = tuple[str, str]
"""The verdict (ok, FAILED, UNDECIDED or unchecked), and what was measured."""
Operator: TypeAlias = sparse.csr_array | LinearOperator

PRECISION = 1e-9
"""Relative to the largest entry of h, a smaller residual is rounding."""
SLACK = 3
"""A figure may be this many times what the tensors' error typically causes."""
SEPARATION = 10
"""Ground states are counted only if the gap is this many times the width allowed to them."""
WEAK_ENTRY = 1e-6
"""The square of a smaller entry of a tensor is lost in rounding."""
MAX_STATES = 2**24
MAX_STORED_ENTRIES = 3 * 10**7
MAX_PATCH_SECTOR = 6000


def checksum(terms: object, spans: object) -> str:
    return hashlib.sha256(repr([terms, spans]).encode()).hexdigest()


def judged(passed: bool | np.bool_, text: str) -> Check:
    return "ok" if passed else "FAILED", text


def rounding(patch: int) -> float:
    return PRECISION * abs(patch_matrix(patch)).max()


def weakest_entry() -> float:
    """Return the least relative entry of a tensor that stands above their error."""
    sizes = np.concatenate([abs(node_tensor(name)).ravel() for name in NETWORK])
    return sizes[sizes > 100 * TOLERANCE].min(initial=1.0)


def error_effect(
    operator: Operator, state: np.ndarray, shaken: Callable[[int], np.ndarray | None], energy: float
) -> tuple[float, float]:
    """Return how far the tensors' error moves the state, and the residual that this causes."""
    if TOLERANCE < 1e-13:
        return 0.0, 0.0
    distances, residuals = [], []
    for other in map(shaken, range(3)):
        change = state if other is None else other - np.vdot(state, other) * state
        distances.append(np.linalg.norm(change))
        residuals.append(np.linalg.norm(operator @ change - energy * change))
    return math.hypot(*distances) / math.sqrt(3), math.hypot(*residuals) / math.sqrt(3)


def check_patch(patch: int) -> Iterator[Check]:
    h = patch_matrix(patch)
    name = "h" if len(PATCHES) == 1 else f"h of patch {patch}"
    skew = abs(h - h.conj().T).max()
    yield judged(skew <= rounding(patch), f"{name} is Hermitian (largest deviation {skew:.1e})")
    residual, allowed = 0.0, rounding(patch)
    for seed in range(5):
        state = image_state(patch, seed)
        _, caused = error_effect(h, state, partial(image_state, patch, seed), 0.0)
        residual = max(residual, float(np.linalg.norm(h @ state)))
        allowed = max(allowed, SLACK * caused)
    text = f"{name} annihilates the image of the patch (residual {residual:.1e})"
    yield judged(residual <= allowed, text)
    # The levels on the image are no larger than the residual of its worst state.
    zero = max(rounding(patch), 10 * min(residual, allowed))
    sectors = list(blocks(h))
    if max(sector.shape[0] for sector in sectors) > MAX_PATCH_SECTOR:
        yield "unchecked", f"the spectrum of {name}, which is too large to diagonalise in full"
        return
    levels = np.concatenate([np.linalg.eigvalsh(sector.toarray()) for sector in sectors])
    least = levels.min()
    yield judged(least >= -zero, f"{name} is not negative (least eigenvalue {least:.1e})")
    kernel = int(np.sum(abs(levels) <= zero))
    if kernel**2 * h.shape[0] > 10**11:
        yield "unchecked", f"the kernel of {name}, whose dimension {kernel} is too large to sample"
    elif kernel:
        samples = np.array([image_state(patch, seed) for seed in range(kernel + kernel // 4 + 5)])
        values = np.linalg.svd(samples, compute_uv=False)
        rank = int(np.sum(values > max(1e-11, 30 * TOLERANCE) * values[0]))
        text = f"the kernel of {name} is the image (dimensions {kernel} and {rank})"
        if rank != kernel and CLAIM == "semidefinite":  # which claims nothing of the kernel
            yield "unchecked", text
        elif rank < kernel and weakest_entry() < WEAK_ENTRY:
            yield "UNDECIDED", f"{text}: a weak entry may hide a part of the image"
        else:
            yield judged(rank == kernel, text)


def lattice_hamiltonian(cluster: Cluster) -> Operator:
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


def allowed_residual(
    cluster: Cluster, hamiltonian: Operator, state: np.ndarray, energy: float
) -> float | None:
    """Return the most that the tensors' error explains, or None if that error swamps the state."""
    distance, caused = error_effect(hamiltonian, state, partial(torus_state, cluster), energy)
    least = sum(rounding(patch) for patch, _ in placements(cluster))
    return None if distance > 0.2 else max(least, SLACK * caused)


def check_state(residual: float, allowed: float | None, claim: str) -> Check:
    if allowed is None:
        return "UNDECIDED", f"{claim}: the tensors' error swamps their state on this torus"
    text = f"{claim} (residual {residual:.1e}, allowed {allowed:.1e})"
    return judged(residual <= allowed, text)


def check_torus(cluster: Cluster, excited: int, expected: int | None) -> Iterator[Check]:
    hamiltonian, state = lattice_hamiltonian(cluster), torus_state(cluster)
    patches = [patch for patch, _ in placements(cluster)]
    bound = sum(abs(patch_matrix(patch)).sum(axis=1).max() for patch in patches)
    # Levels up to `zero` are zero modes, and the next must lie `clear` of the lowest.
    zero, clear = 3e-14 * bound, max(1e-10, TOLERANCE / len(patches) / SLACK) * bound
    allowed = sum(map(rounding, patches))
    if state is None:
        yield "FAILED", "the state exists: it contracts to zero here, so take another torus"
    else:
        image = hamiltonian @ state
        energy, residual = np.vdot(state, image).real, float(np.linalg.norm(image))
        explained = allowed_residual(cluster, hamiltonian, state, 0.0)
        print(f"state       energy {energy:.10g}")
        yield check_state(residual, explained, "H annihilates the state")
        if explained is not None and residual <= explained:
            # The error splits a degenerate level about as far as it moves the state's energy.
            zero = max(zero, SLACK * abs(energy), SLACK * min(residual, allowed))
            clear, allowed = max(clear, SLACK * residual), explained
    try:
        levels = low_levels(hamiltonian, bound, zero, excited)
        if -allowed <= levels[0] < -zero:
            zero = SLACK * abs(levels[0])
            levels = low_levels(hamiltonian, bound, zero, excited)
    except TooDegenerate as error:
        yield "UNDECIDED", f"the levels can be counted: there are {error}"
        return
    yield judged(abs(levels[0]) <= allowed, f"the ground energy is zero ({levels[0]:.1e})")
    skipped = max(np.sum(levels <= zero) - 40, 0)
    shown = [f"{level:.10g}" for level in levels[skipped:]]
    print("levels     ", *(["...", *shown] if skipped else shown))
    is_complete = levels[0] <= zero or len(levels) == hamiltonian.shape[0]
    top = zero if abs(levels[0]) <= zero else levels[0] + zero
    yield from check_count(levels, top, max(clear, SEPARATION * zero), is_complete, expected)


def check_count(
    levels: np.ndarray, top: float, clear: float, is_complete: bool, expected: int | None
) -> Iterator[Check]:
    """Count the levels up to `top`, if the next lies at least `clear` above the lowest."""
    count = int(np.sum(levels <= top))
    gap = levels[count] - levels[0] if count < len(levels) else None
    doubt = None
    if gap is None and not is_complete:
        doubt = f"all {count} levels that were found are equal, so ask for more --levels"
    elif gap is not None and gap < clear:
        doubt = f"a level lies {gap:.1e} above the lowest, and a clear gap is {clear:.1e}"
    elif count > 1 and (weakest := weakest_entry()) < WEAK_ENTRY:
        doubt = f"an entry of relative size {weakest:.1e} may split levels by less than rounding"
    if doubt:
        print("degeneracy  undecided")
        yield "UNDECIDED", f"the ground states can be counted: {doubt}"
        return
    print(f"degeneracy  {count}")
    if gap is not None:
        print(f"gap         {gap:.10g}")
    if expected is not None:
        yield judged(count == expected, f"the degeneracy is {expected}")


def check_eigenstate(cluster: Cluster) -> Iterator[Check]:
    if (state := torus_state(cluster)) is None:
        yield "FAILED", "the state exists: it contracts to zero here, so take another torus"
        return
    hamiltonian = lattice_hamiltonian(cluster)
    image = hamiltonian @ state
    energy = np.vdot(state, image).real
    residual = float(np.linalg.norm(image - energy * state))
    allowed = allowed_residual(cluster, hamiltonian, state, energy)
    yield check_state(residual, allowed, f"the state has the energy {energy:.10g}")


def main() -> int:
    parser = argparse.ArgumentParser(description="Check this Hamiltonian against its state.")
    parser.add_argument("--torus", default=DEFAULT_SIZE, help="default: %(default)s")
    parser.add_argument("--levels", type=int, default=4, help="excited levels to list (default: 4)")
    parser.add_argument("--degeneracy", type=int, help="fail unless this many ground states exist")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    args = parser.parse_args()
    try:
        pairs = (text.partition("=") for text in args.set)
        set_parameters(**{name.strip(): float(Fraction(retyped(x))) for name, _, x in pairs})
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
    unchanged = judged(
        checksum(TERMS, SPANS) == CHECKSUM, "the terms are the ones that were exported"
    )
    stages: list[Iterator[Check]] = [iter([unchanged] if CHECKSUM else [])]
    if CLAIM == "eigenstate":
        stages.append(check_eigenstate(cluster))
    else:
        stages += map(check_patch, range(len(PATCHES)))
        stages.append(check_torus(cluster, args.levels, args.degeneracy))
    verdicts = set()
    for stage in stages:
        for verdict, text in stage:
            print(f"{verdict:<12}{text}", flush=True)
            verdicts.add(verdict)
    for verdict, code in (("FAILED", 1), ("UNDECIDED", 4)):
        if verdict in verdicts:
            print(verdict)
            return code
    print("PASSED")
    return 0
