"""The patch that is proposed for an open chain: the shortest that leaves the fewest zero modes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symparent.advice.draft import Choices
from symparent.assess.images import Images
from symparent.assess.open_chains import Placed, bulk_reach, end_image
from symparent.errors import InputError, UndecidedError, located
from symparent.families.family import Basis
from symparent.geometry.lattice import Site
from symparent.hamiltonians.ends import SIDES, from_end
from symparent.networks.image import Image
from symparent.networks.open_chain import OpenChain, long_chains
from symparent.problems.problem import Problem
from symparent.search.ends import zero_modes

_MAX_STATES, _MAX_SITES = 256, 6


def open_problem(problem: Problem, choices: Choices) -> tuple[Problem, tuple[str, ...]]:
    """Return the problem with patches, and a sentence on each choice that was made."""
    if choices.undo_frame:
        raise InputError("does not go with an open chain; remove it", key="--undo-frame")
    assumed: tuple[str, ...] = ()
    if choices.shape:
        with located(key="--shape"):
            problem = _on(problem, choices.shape)
    else:
        problem, assumed = _shortest(problem)
    if choices.family:
        with located(key="--family"):
            bases = (Basis(choices.family.strip().lower()),) * len(problem.patches)
        problem = replace(problem, bases=bases)
    return problem, assumed


def _on(problem: Problem, shape: str) -> Problem:
    return replace(problem, patches=problem.network.patches(shape), bases=(), has_patch=True)


def _shortest(problem: Problem) -> tuple[Problem, tuple[str, ...]]:
    assert problem.boundary
    network, counts = problem.network, dict[int, float]()
    states = max(network.space(name).dimension for name in network.physical)
    sites = (problem.boundary.cells or math.inf) * len(network.physical)
    for size in range(2, _MAX_SITES + 1):
        if size > 2 and (states**size > _MAX_STATES or 2 * size > sites):
            break
        longest = size
        if (count := _canonical_count(_on(problem, f"{size} sites"))) is not None:
            counts[size] = count
        if count == 1:
            break
    if not counts:
        raise InputError(
            f"along the chain, {longest} sites in a row are found in all their states, so no term "
            "that is the same everywhere annihilates it; give a longer --shape, a `tolerance` if "
            "the state is numerical, or use --objective eigenstate"
        )
    size = min(counts, key=lambda size: counts[size])
    assumed = [f"The terms act on {size} sites (--shape sets that)."]
    if 1 < counts[size] < math.inf:
        assumed.append(
            f"No such terms on up to {longest} sites leave fewer than {counts[size]} ground states."
        )
    return _on(problem, f"{size} sites"), tuple(assumed)


def _canonical_count(problem: Problem) -> float | None:
    """Return the zero modes of all forbidden states, or None if the bulk forbids none."""
    assert problem.boundary
    images = [Images(problem).image(k) for k in range(len(problem.patches))]
    if any(image.is_everything and not image.doubt for image in images):
        return None
    chain = long_chains(problem.boundary, problem.network, bulk_reach(problem))[0]
    try:
        terms = list(_canonical_terms(problem, [image.trusted() for image in images], chain))
    except UndecidedError:
        return math.inf
    return zero_modes(chain, terms, max(image.precision.zero for image in images)) or math.inf


def _canonical_terms(problem: Problem, images: list[Image], chain: OpenChain) -> Iterator[Placed]:
    def off(image: Image) -> np.ndarray:
        return np.eye(image.size) - image.basis() @ image.basis().conj().T

    for patch, image in zip(problem.patches, images, strict=True):
        projector = off(image)
        yield from ((places, projector) for places in chain.translates(patch.sites))
    row: list[Site] = [node for node in chain.nodes if node.name in problem.network.physical]
    size = len(problem.patches[0].sites)
    for side, sites in zip(SIDES, (row[:size], row[-size:]), strict=True):
        image = end_image(problem, side, [from_end(site, side, chain.cells) for site in sites])
        if not image.trusted().is_everything:
            yield [chain.places[site] for site in sites], off(image)
