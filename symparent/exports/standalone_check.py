"""The checks of the referee's script on a torus, and its command line."""
# ruff: noqa: T201, SIM102

import argparse
import hashlib
from fractions import Fraction

import numpy as np

from symparent.exports.standalone_cluster import retyped
from symparent.exports.standalone_data import (
    CHECKSUM,
    DEFAULT_LEVELS,
    DEFAULT_SIZE,
    HAS_WEAK_ENTRY,
    IMAGE_DIMENSIONS,
    IS_CANONICAL,
    IS_EIGENSTATE,
    IS_FAMILY,
    IS_NOISY,
    IS_OPEN,
    IS_SEMIDEFINITE,
    NAME,
    PATCHES,
    REGION,
    SPANS,
    TERMS,
    TOLERANCE,
)
from symparent.exports.standalone_matrices import patch_matrix
from symparent.exports.standalone_parameters import set_parameters
from symparent.exports.standalone_patch import Checks, check_patch, image_basis
from symparent.exports.standalone_state import error_effect
from symparent.exports.standalone_torus import Torus, low_levels


def checksum(terms: object, spans: object) -> str:
    return hashlib.sha256(repr([terms, spans]).encode()).hexdigest()


def check_zero_mode(torus: Torus, mode: np.ndarray) -> Checks:
    """Check that a random ground state looks like the image on every patch."""
    bases = [image_basis(patch, count) for patch, count in enumerate(IMAGE_DIMENSIONS)]
    inside = (torus.act(bases[k] @ bases[k].conj().T, sites, mode) for k, sites in torus.places)
    away = max(np.linalg.norm(mode - part) for part in inside) / np.linalg.norm(mode)
    holds, text = away < max(1e-6, 300 * TOLERANCE), f"(distance {away:.1e})"
    if IS_CANONICAL:
        if len({torus.wrap(*site) for site in REGION}) == len(REGION):
            yield holds, f"the ground states are those of the canonical projector {text}"
            return
    if holds:
        yield True, f"on this torus the ground states are those of the canonical projector {text}"
    else:
        yield "unchecked", f"H is no parent here: it has ground states outside the image {text}"


def check_torus(torus: Torus, excited: int, expected: int | None) -> Checks:
    """Check that the state is a ground state of H, and count the others."""
    if (state := torus.state()) is None:
        yield False, "the state exists: it contracts to zero here, so take another torus"
        return
    bound = sum(abs(patch_matrix(patch)).sum(axis=1).max() for patch, _ in torus.places)
    allowed = rounding = 1e-9 * sum(float(abs(patch_matrix(k)).max()) for k, _ in torus.places)
    acted = torus.apply(state)
    if IS_EIGENSTATE:
        energy = np.vdot(state, acted).real
        claim = f"the state has the energy {energy:.10g}"
    else:
        energy, claim = 0.0, "H annihilates the state"
    residual = float(np.linalg.norm(acted - energy * state))
    if IS_NOISY:
        distance, caused = error_effect(lambda v: torus.apply(v) - energy * v, torus.state)
        allowed = max(rounding, 3 * caused)
        if distance > 0.2:
            yield "UNDECIDED", f"{claim}: the tensors' error swamps their state on this torus"
            return
    yield residual <= allowed, f"{claim} (residual {residual:.1e}, allowed {allowed:.1e})"
    if not IS_EIGENSTATE:
        if not excited:
            yield (
                "unchecked",
                "the levels, which take long here; give --levels 4, or a smaller --torus",
            )
            return
        # Levels up to `zero` are zero modes, and the next must lie `clear` of them.
        zero = max(3e-14 * bound, 3 * residual if residual <= rounding else 0)
        clear = 1e-10 * bound
        if IS_NOISY:
            # The error splits a degenerate level about as far as it moves the state's energy.
            moved = max(float(abs(np.vdot(state, acted))), min(residual, rounding))
            zero = max(zero, 3 * moved if residual <= allowed else 0)
            clear = max(
                clear, TOLERANCE * bound / len(torus.places) / 3, 3 * min(residual, allowed)
            )
        levels, mode = low_levels(torus, bound, zero, excited)
        if IS_NOISY:
            if -allowed <= levels[0] < -zero:
                zero = -3 * levels[0]
                levels, mode = low_levels(torus, bound, zero, excited)
        count = int(np.sum(levels <= zero))
        print("levels     ", *(f"{level:.10g}" for level in levels[max(count - 40, 0) :]))
        yield abs(levels[0]) <= allowed, f"the ground energy is zero ({levels[0]:.1e})"
        gap = levels[count] - levels[0] if count < len(levels) else np.inf
        is_clear = levels[0] >= -zero and gap >= max(clear, 10 * zero)
        if HAS_WEAK_ENTRY:
            is_clear = (
                is_clear and count == 1
            )  # such an entry may split levels by less than rounding
        if not is_clear:
            print("degeneracy  undecided")
            yield "UNDECIDED", "the ground states can be counted: the low levels do not separate"
            return
        print(f"degeneracy  {count}\ngap         {gap:.10g}")
        if IS_SEMIDEFINITE:
            yield from check_zero_mode(torus, mode)
        if expected is not None:
            yield count == expected, f"the degeneracy is {expected}"


def all_checks(torus: Torus, excited: int, expected: int | None) -> Checks:
    if not IS_FAMILY:
        # Some edits give another valid parent Hamiltonian, which no physical check could see.
        yield checksum(TERMS, SPANS) == CHECKSUM, "the terms are the ones exported"
    if not IS_EIGENSTATE:
        for patch in range(len(PATCHES)):
            yield from check_patch(patch)
    yield from check_torus(torus, excited, expected)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check this Hamiltonian against its state.")
    parser.add_argument("--torus", type=str, default=DEFAULT_SIZE, help="default: %(default)s")
    parser.add_argument("--levels", type=int, default=DEFAULT_LEVELS, help="excited levels to list")
    parser.add_argument("--degeneracy", type=int, help="fail unless this many ground states exist")
    if IS_FAMILY:
        parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    args = parser.parse_args()
    try:
        if IS_FAMILY:
            pairs = (text.partition("=") for text in args.set)
            set_parameters(**{name.strip(): float(Fraction(retyped(x))) for name, _, x in pairs})
        torus = Torus(args.torus)
    except (ValueError, ZeroDivisionError) as error:
        parser.error(str(error))
    if IS_OPEN:
        print(f"name        {NAME!a}\nopen chain  {args.torus} cells: {len(torus.sites)} sites")
    else:
        print(f"name        {NAME!a}\ntorus       {args.torus}: {len(torus.sites)} sites")
    # A degeneracy cannot be tested without the levels.
    excited, words = max(args.levels, args.degeneracy is not None), []
    try:
        for verdict, text in all_checks(torus, excited, args.degeneracy):
            words.append(verdict if isinstance(verdict, str) else "ok" if verdict else "FAILED")
            print(f"{words[-1]:<12}{text}", flush=True)
    except OverflowError as error:
        words.append("UNDECIDED")
        print(f"UNDECIDED   the levels can be counted: {error}")
    for word, code in (("FAILED", 1), ("UNDECIDED", 4)):
        if word in words:
            print(word)
            return code
    print(f"PASSED      the {words.count('ok')} claims marked ok, and no others")
    return 0
