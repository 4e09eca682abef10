"""Finding the count of zero modes and the gap of a Hamiltonian in the plane."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from symparent.proofs.angles import gap_from_single_terms
from symparent.proofs.block_angles import gap_from_blocks
from symparent.proofs.bras import PERIODS, BraSearch
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.steps.local_terms import LocalTerms
from symparent.proofs.kernel.steps.signed_flips import SignedFlips
from symparent.proofs.kernel.steps.step import Runner
from symparent.proofs.kernel.steps.strings import CommutingStrings
from symparent.proofs.local_terms import local_terms_table
from symparent.proofs.part import Part
from symparent.proofs.strings import find_strings
from symparent.runtime.progress import log


def count_in_the_plane(network: WrittenPatch, terms: LocalTerms | str) -> Part:
    """Return a count from commuting strings or by a sweep, or else why neither gives one."""
    if isinstance(terms, str):
        return Part(missing=terms)
    if not all(summand.kernel.shape[1] for summand in terms.summands):
        return Part(missing="a term of H has no zero mode, so the state is zero on every torus")
    log.info("looking for a count of the zero modes")
    search = BraSearch(network, terms)
    strings = find_strings(terms, search.sizes)
    step, count = ({}, 1) if isinstance(strings, str) else strings
    # Flips with signs have a period that a sweep may do without.
    if step.get("kind") != CommutingStrings.kind and count == 1:
        step = search.sweep() or step
    if not step:
        tried = f"no bras of a period up to {PERIODS[-1]} were found that leave one zero mode"
        return Part(missing=f"{strings}; and {tried}")
    if step["kind"] == SignedFlips.kind:  # that argument makes its own zero modes
        claims = {"ground_states": count, "period": step["period"]}
        return Part([local_terms_table(terms), step], claims)
    if (state := search.state()) is None:
        return Part(
            missing=f"H has at most {count}, but the state is not shown to be other than zero: no "
            "bras were found that cut the network into finite pieces that are not zero"
        )
    claims = {"ground_states": count, "period": math.lcm(step["period"], state["period"])}
    return Part([local_terms_table(terms), state, step], claims)


def gap_in_the_plane(
    network: WrittenPatch,
    terms: LocalTerms | str,
    commuting: Callable[[], Part | None],
    patch_gap: Fraction,
    runner: Runner,
) -> Part:
    """Try single terms, whole patches and blocks in turn. Patches that commute give `patch_gap`."""
    if isinstance(terms, str):
        return commuting() or Part(missing=f"the terms are not shown to commute, and {terms}")
    single = gap_from_single_terms(terms, runner)
    if single.claims.get("gap", 0) < 0.999 * patch_gap and (whole := commuting()):
        return whole
    found = single if single.steps else gap_from_blocks(network, terms, runner)
    if not found.steps:
        return Part(missing=f"{single.missing}; and {found.missing}")
    return replace(found, steps=[local_terms_table(terms), *found.steps])
