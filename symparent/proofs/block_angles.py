"""Finding a gap from blocks: the angles between their links, and the shares of their terms."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh, lobpcg

from symparent.errors import LimitError
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.steps.block_angles import (
    BlockAngles,
    angle_sum,
    gap_from,
    most_shared,
)
from symparent.proofs.kernel.steps.blocks.bounds import LinkBound
from symparent.proofs.kernel.steps.blocks.kernels import BlockKernels
from symparent.proofs.kernel.steps.blocks.tiling import Star, Tiling
from symparent.proofs.kernel.steps.local_terms import LocalTerms
from symparent.proofs.kernel.steps.step import Runner
from symparent.proofs.kernel.subspaces import MAX_ROWS
from symparent.proofs.kernel.verdict import Rejected
from symparent.proofs.part import Part, gap_part, rounded_down, rounded_up
from symparent.proofs.tilings import tilings
from symparent.runtime.jobs import WorkerDiedError
from symparent.runtime.progress import log

_ETA_MARGIN, _COUPLING_MARGIN = 2e-5, 2e-3  # these leave room for the checker's rounding errors
_DECAYS = (0.45, 0.3, 0.65)  # of the shares, from one term to the next
_REFINEMENTS = 4
_TOLERANCES = (1e-2, 1e-7)

Map = Callable[[np.ndarray], np.ndarray]


def gap_from_blocks(network: WrittenPatch, terms: LocalTerms, runner: Runner) -> Part:
    """Return the bound from the first tiling that gives one, or else why the last does not."""
    missing = "no blocks were found that cut the lattice so that each term lies in two"
    for name, tiling in tilings(network, terms):
        log.info("the angles between blocks that are %s", name)
        try:
            part = _from_tiling(tiling, runner)
        except WorkerDiedError:
            raise
        except (LimitError, Rejected) as error:
            part = Part(missing=error.message if isinstance(error, LimitError) else str(error))
            if "add up to" in missing:  # a figure says more than a limit
                continue
        if part.steps:
            return part
        missing = f"with blocks that are {name}, {part.missing}"
    return Part(missing=missing)


def _from_tiling(tiling: Tiling, runner: Runner) -> Part:
    kernels, stars = BlockKernels(tiling), tiling.stars(2)
    found: dict[Star, Fraction] = {}
    angles: dict[Star, Fraction] = {}
    for star, cosine in _cosines(kernels, list(dict.fromkeys(map(tiling.like, stars))), runner):
        found[star] = rounded_up(cosine + _ETA_MARGIN, 5)
        angles = {other: found[like] for other in stars if (like := tiling.like(other)) in found}
        if (total := angle_sum(tiling, angles)) >= 1:
            least = float(rounded_down(total, 3))
            return Part(missing=f"the cosines add up to {least:g} or more, not less than 1")
    if (bound := _best_bound(kernels, angles)) is None:
        return Part(missing="no inequality was found that carries their gap over to H")
    step = {
        "kind": BlockAngles.kind,
        "period": tiling.period,
        "blocks": [list(map(str, block)) for block in tiling.blocks],
        "shares": list(map(float, bound.shares)),
        "excited": float(bound.excited),
        "coupling": float(bound.coupling),
        "angles": [
            {"blocks": [str(tiling.nodes(block)[0]) for block in star], "eta": float(eta)}
            for star, eta in angles.items()
        ],
    }
    return gap_part(step, rounded_down(gap_from(tiling, angles, bound), 4), tiling.period)


def _cosines(
    kernels: BlockKernels, stars: list[Star], runner: Runner
) -> Iterator[tuple[Star, float]]:
    """Yield each star with its cosine, first roughly and then sharply.

    A few steps of Lanczos's method bound a cosine from below, which may rule the tiling out.
    """
    for tolerance in _TOLERANCES:
        jobs = [partial(_cosine, kernels, star, tolerance) for star in stars]
        yield from zip(stars, runner.results(jobs), strict=True)


def _cosine(kernels: BlockKernels, star: Star, tolerance: float) -> float:
    """Return the largest cosine below 1 between the kernels of two links, if it is below 0.7."""
    middle, first, second = star
    near, far = kernels.pair(middle, first).space, kernels.pair(middle, second).space
    outer = kernels.block(second).space.frame
    rows = np.unique(np.add.outer(near.frame.charges, outer.charges), return_counts=True)[1].max()
    if rows > MAX_ROWS:
        raise LimitError(f"an angle needs a matrix of {rows:,} rows; the limit is {MAX_ROWS:,}")
    left, right, size = near.basis.centre, far.basis.centre, len(kernels.block(middle).space.frame)

    def across(vector: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        states = source @ vector.reshape(source.shape[1], -1)
        states = states.reshape(size, -1, states.shape[1]).swapaxes(1, 2)
        return (target.conj().T @ states.reshape(len(target), -1)).ravel()

    def squares(vector: np.ndarray) -> np.ndarray:
        return across(across(vector, left, right), right, left)

    def beside_one(vector: np.ndarray) -> np.ndarray:
        return vector + squares(vector - squares(vector))

    count, kind = left.shape[1] * len(outer), np.result_type(left, right)
    if count < 50:
        matrix = np.transpose([beside_one(vector) for vector in np.eye(count)])
        top = np.linalg.eigvalsh(matrix)[-1]
    else:
        start = np.random.default_rng(0).normal(size=count)
        operator = LinearOperator((count, count), beside_one, dtype=kind)
        top = eigsh(operator, 1, which="LA", v0=start, tol=tolerance, return_eigenvectors=False)[0]
    # The eigenvalue is 1 + s (1 - s), for the square s of a cosine.
    return max(0.5 - max(1.25 - top, 0) ** 0.5, 0) ** 0.5


def _best_bound(kernels: BlockKernels, angles: dict[Star, Fraction]) -> LinkBound | None:
    """Try a few decays of the shares, and then balance an excited block against the links."""
    tiling = kernels.tiling
    links = [_Link(kernels, star) for star in sorted(set(map(tiling.like, tiling.stars(1))))]
    steps = 1 + max(n for star in tiling.stars(1) for n in [0, *tiling.distances(*star).values()])
    slack = 1 - angle_sum(tiling, angles)
    per_coupling = slack / min(map(len, tiling.neighbours))

    def attempt(decay: float, excited: Fraction) -> LinkBound:
        bound = LinkBound([Fraction(decay**n) for n in range(steps)], excited, Fraction(0))
        total = most_shared(tiling, bound) or 1
        bound = replace(bound, shares=[rounded_down(share / total, 4) for share in bound.shares])
        coupling = min(link.coupling(bound) for link in links) * (1 - _COUPLING_MARGIN)
        return replace(bound, coupling=rounded_down(coupling, 4))

    log.info("sharing the terms of the blocks among their links")
    excited = attempt(_DECAYS[0], Fraction(0)).coupling * per_coupling * Fraction(9, 10)
    for _ in range(10):
        tried = {decay: attempt(decay, rounded_down(excited, 4)) for decay in _DECAYS}
        decay = max(tried, key=lambda decay: tried[decay].coupling)
        if (bound := tried[decay]).coupling:
            break
        excited /= 2
    else:
        return None
    best, low, high = bound, Fraction(0), 2 * bound.excited
    for _ in range(_REFINEMENTS):
        balanced = bound.coupling * per_coupling
        if abs(balanced - bound.excited) < bound.excited / 200:
            break
        # The coupling falls as `excited` rises, so the two meet between these values.
        low, high = max(low, min(balanced, bound.excited)), min(high, max(balanced, bound.excited))
        bound = attempt(decay, rounded_down((low + high) / 2, 4))
        best = max(best, bound, key=lambda bound: gap_from(tiling, angles, bound))
    return best if gap_from(tiling, angles, best) > 0 else None


class _Link:
    """One link on the states that it sees, in floating point."""

    def __init__(self, kernels: BlockKernels, star: Star) -> None:
        self.kernels, self.star = kernels, star
        seen = kernels.seen(*star), kernels.seen(*star[::-1])
        self.a, self.b = (
            space.basis.centre.conj().T @ kernels.block(block).space.basis.centre
            for space, block in zip(seen, star, strict=True)
        )
        firsts, seconds = kernels.link_factors(star[0], star[1], seen)
        self.firsts = np.hstack([ball.centre for ball in firsts])
        self.seconds = np.array([ball.centre.T for ball in seconds])
        self.pair = kernels.pair(*star).space.basis.centre
        self.start = self._in_blocks(np.random.default_rng(0).normal(size=self.shape), False)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.a), len(self.b)

    def _in_blocks(self, state: np.ndarray, in_pair: bool) -> np.ndarray:
        """Return the part in the kernels of both blocks that is, or is not, in the pair's."""
        inner = (self.a.conj().T @ state @ self.b.conj()).ravel()
        low = self.pair @ (inner.conj() @ self.pair).conj()
        return self.a @ (low if in_pair else inner - low).reshape(self.a.shape[1], -1) @ self.b.T

    def coupling(self, bound: LinkBound) -> float:
        """Return the largest coupling for which the bound holds with its other numbers."""
        sides = bound.side(self.kernels, *self.star), bound.side(self.kernels, *self.star[::-1])
        if sides[0] is None or sides[1] is None:
            return 0.0
        left, right = sides[0].centre, sides[1].centre.T
        scale = np.linalg.norm(self.firsts, 2) * np.linalg.norm(self.seconds[0], 2)

        def energy(state: np.ndarray) -> np.ndarray:
            link = self.firsts @ (state @ self.seconds).reshape(-1, state.shape[1])
            return link + left @ state + state @ right + scale * self._in_blocks(state, True)

        def operator(act: Map) -> Map:
            return lambda columns: np.transpose(
                [act(column.reshape(self.shape)).ravel() for column in columns.T]
            )

        start = self.start / np.linalg.norm(self.start)
        start = start + 1e-2 * self._in_blocks(
            np.random.default_rng(1).normal(size=self.shape), False
        )
        with warnings.catch_warnings():  # a value that has not converged is caught by the checker
            warnings.simplefilter("ignore")
            values, vectors = lobpcg(
                operator(lambda state: self._in_blocks(state, False)),
                start.reshape(-1, 1).astype(np.result_type(start, left, self.firsts, self.seconds)),
                operator(energy),
                tol=1e-2 / scale**0.5,
                maxiter=300,
            )
        self.start = vectors.reshape(self.shape)
        return 1 / float(values[0])
