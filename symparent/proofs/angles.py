"""Finding a gap from the angles between the kernels of single terms."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import partial

import networkx as nx
import numpy as np

from symparent.errors import LimitError
from symparent.proofs.kernel.steps.angles import (
    Pair,
    TermAngles,
    constraints,
    kernels_commute,
    least_bound,
    overlapping_pairs,
    projector_sums,
)
from symparent.proofs.kernel.steps.local_terms import LocalTerms
from symparent.proofs.kernel.steps.step import Runner
from symparent.proofs.part import Part, gap_part, rounded_down, rounded_up
from symparent.runtime.jobs import WorkerDiedError
from symparent.runtime.progress import log

_MARGIN = 1e-7


def gap_from_single_terms(terms: LocalTerms, runner: Runner) -> Part:
    """Return the bound, or else say how far the angles add up."""
    log.info("the angles between single terms")
    summands = terms.summands
    try:
        pairs = []
        for pair in overlapping_pairs(terms):
            if not kernels_commute(summands[pair[0]], summands[pair[1]], pair[2]):
                next(projector_sums(terms, pair, set()))  # a pair that is too large ends the search
                pairs.append(pair)
        held = constraints(terms, pairs)
        jobs = [partial(_cosine, terms, pair, held) for pair in pairs]
        angles = dict(zip(pairs, runner.results(jobs), strict=True))
    except WorkerDiedError:
        raise
    except LimitError as error:
        return Part(missing=f"for the angles between single terms, {error.message}")
    sums: dict[int, Fraction] = defaultdict(Fraction)
    for pair, eta in angles.items():
        for number in pair[:2]:
            sums[number] += eta
    levels = [summand.level for summand in summands]
    weights = max(levels, _evened(levels, angles), key=lambda w: least_bound(w, angles))
    if (gap := least_bound(weights, angles)) <= 0:
        total = f"{float(max(sums.values())):.4g}"
        return Part(missing=f"the cosines between single terms add up to {total}, not less than 1")
    listed = [
        {"first": first, "second": second, "cell": list(by), "eta": float(eta)}
        for (first, second, by), eta in angles.items()
    ]
    step = {"kind": TermAngles.kind, "weights": list(map(float, weights)), "angles": listed}
    return gap_part(step, rounded_down(gap))


def _cosine(terms: LocalTerms, pair: Pair, held: set[int]) -> Fraction:
    blocks = projector_sums(terms, pair, held)
    spectrum = np.hstack([np.linalg.eigvalsh(block.floats()) for block in blocks])
    return rounded_up(round(1 - spectrum[spectrum > 1e-10].min(initial=1), 10) + _MARGIN)


def _evened(levels: list[Fraction], angles: dict[Pair, Fraction]) -> list[Fraction]:
    """Return one weight for all terms that are tied together by angles."""
    weights = list(levels)
    for numbers in nx.connected_components(nx.Graph(pair[:2] for pair in angles)):
        for number in numbers:
            weights[number] = min(levels[k] for k in numbers)
    return weights
