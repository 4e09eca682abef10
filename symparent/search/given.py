"""The user's own Hamiltonian, proposed as terms that are zero on the image and nowhere negative."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from symparent.assess.assess import assess
from symparent.assess.claims import GivenSum, ParentTerm
from symparent.assess.images import Images
from symparent.assess.standing import Standing
from symparent.errors import InfeasibleError, InputError, UndecidedError, located
from symparent.hamiltonians.status import ClaimKind, Status, weakest
from symparent.hamiltonians.terms import Term, terms_operator, written_term
from symparent.networks.network import Network, Patch
from symparent.networks.placed import PlacedOperator
from symparent.networks.regions import shifts_inside
from symparent.networks.shapes import inner_nodes
from symparent.problems.problem import Problem, refuse_open, with_term
from symparent.problems.sums import covering_patches, placed_operators
from symparent.readers.problem_file import is_hamiltonian_file, load_hamiltonian, load_problem
from symparent.reports.given import GivenHamiltonian
from symparent.reports.hamiltonian import ParentHamiltonian, with_standing
from symparent.runtime.progress import log
from symparent.search.regrouping import MAX_STATES, regroupings

_MAX_SHARED = 4096  # states of a patch that is tried unasked, with equal shares
_PLANE_SHAPES = ("triangle", "plaquette", "bow-tie", "cross", "2x2", "two-plaquettes", "star")


def given_in(source: Any, term: str | None, on: str | None) -> GivenHamiltonian | None:
    """Return the user's own Hamiltonian, or None if `source` is or names a result instead."""
    is_typed = term is not None or on is not None
    if isinstance(source, str | os.PathLike):
        if not is_hamiltonian_file(os.fspath(source)):
            source = load_problem(source)
        elif is_typed:
            source = load_hamiltonian(source)
    if isinstance(source, Problem) or (is_typed and hasattr(source, "problem")):
        return given_hamiltonian(with_term(getattr(source, "problem", source), term, on))
    if is_typed:
        raise InputError(f"a term needs a problem, and not a {type(source).__name__}", key="term")
    return source if isinstance(source, GivenHamiltonian) else None


def given_hamiltonian(problem: Problem) -> GivenHamiltonian:
    """Return the problem's sums. If the state is no eigenstate, raise an InfeasibleError."""
    refuse_open(problem, "with a Hamiltonian of your own, this command")
    with located(source=problem.source):
        if not problem.sums:
            raise InputError(
                "a problem has no Hamiltonian yet; run `symparent solve` on it, or give your own "
                "with [[sum]] or --hamiltonian"
            )
        placed = placed_operators(problem.sums, problem.network)
        if skew := [each.text for each in placed if not each.is_hermitian]:
            raise InputError(f"'{skew[0]:.80}' is not Hermitian; add + h.c.", key="hamiltonian")
    typed = _on_patches(problem, covering_patches(placed))
    terms = _equal_shares(placed, typed.patches)
    local = [each for each in placed if each.sites]
    regrouped = _assessed(Images(typed), _equal_shares(local, typed.patches))
    status, doubt = Status.FIT, ""
    if regrouped is None:
        status = _eigenstate_status(typed, terms)
        regrouped, largest = _regrouped(problem, local)
        doubt = _not_regrouped(status, largest)
    standing = Standing(regrouped.status if regrouped else status)
    hamiltonian = GivenHamiltonian(
        replace(typed, sums=problem.sums),
        terms,
        ClaimKind.EIGENSTATE,
        solved_at=problem.parameters,
        regrouped=regrouped,
        doubt=doubt,
    )
    return with_standing(hamiltonian, standing)


def _on_patches(problem: Problem, patches: Sequence[Patch]) -> Problem:
    return replace(problem, patches=tuple(patches), bases=(), ladder=(), sums=(), has_patch=True)


def _equal_shares(placed: Sequence[PlacedOperator], patches: Sequence[Patch]) -> tuple[Term, ...]:
    """Return each operator shared out equally among its places in the patches."""
    terms = []
    for each in placed:
        if not each.sites:
            terms.append(written_term(each, Fraction(1), 0))
            continue
        places = [(k, at) for k, patch in enumerate(patches) for at in each.translates_in(patch)]
        terms += [written_term(at, Fraction(1, len(places)), k) for k, at in places]
    return tuple(terms)


def _assessed(images: Images, terms: Sequence[Term]) -> ParentHamiltonian | None:
    """Return the terms less their energy on each image, if they are then nowhere negative."""
    problem, findings = images.problem, []
    for k, patch in enumerate(problem.patches):
        h, image = [term for term in terms if term.patch == k], images.image(k)
        if image.is_everything or not h:
            return None
        vector = image.probes[:, 0]
        acted = terms_operator(h, patch).apply(vector)
        energy, size = np.vdot(vector, acted).real, max(abs(term.coefficient) for term in h)
        size *= max(abs(weight) for term in h for _, weight in term.weighted())
        if abs(energy) > image.precision.noise * size:
            h.append(Term(-float(energy), ((),), patch=k))
        findings.append(assess(ParentTerm(k, tuple(h), or_weaker=True), images))
        if not findings[-1].status.is_frustration_free:
            return None
    status = weakest(finding.status for finding in findings)
    hamiltonian = ParentHamiltonian(
        problem,
        tuple(term for finding in findings for term in finding.terms),
        ClaimKind.PARENT if status.is_parent else ClaimKind.SEMIDEFINITE,
        solved_at=problem.parameters,
    )
    return with_standing(hamiltonian, Standing(status))


def _eigenstate_status(problem: Problem, terms: tuple[Term, ...]) -> Status:
    finding = assess(GivenSum(terms), Images(problem))
    if finding.status is Status.INFEASIBLE and finding.variance:
        raise InfeasibleError(
            "the state is no eigenstate of this Hamiltonian: its energy has a variance of "
            f"{finding.variance.value:.6g} per cell on {finding.variance.on}"
        )
    return finding.status if finding.status.has_terms else Status.FIT


def _regrouped(
    problem: Problem, placed: list[PlacedOperator]
) -> tuple[ParentHamiltonian | None, int]:
    """Return the first regrouping that passes the check, and the most sites that were tried."""
    largest = 0
    for patches in _candidates(problem, placed):
        largest = max(largest, *(len(patch.sites) for patch in patches))
        log.info("regrouping the terms on %d sites", len(patches[0].sites))
        images = Images(_on_patches(problem, patches))
        with suppress(UndecidedError):
            if found := _assessed(images, _equal_shares(placed, patches)):
                return found, largest
            is_small = max(patch.size for patch in patches) <= MAX_STATES
            for terms in regroupings(placed, images) if is_small else ():
                if found := _assessed(images, terms):
                    return found, largest
    return None, largest


def _candidates(problem: Problem, placed: list[PlacedOperator]) -> list[tuple[Patch, ...]]:
    """Return sets of patches that hold every operator, the smallest first."""
    network, covering = problem.network, covering_patches(placed)
    unasked = [covering, tuple(map(_with_neighbours, covering)), *_shapes(network)]
    listed = [ps for ps in unasked if max(patch.size for patch in ps) <= _MAX_SHARED]
    found: dict[frozenset, tuple[Patch, ...]] = {}
    for patches in [problem.patches, *listed]:
        used = tuple(p for p in patches if any(_holds(p, each) for each in placed))
        if all(any(_holds(patch, each) for patch in used) for each in placed):
            found.setdefault(frozenset(frozenset(patch.nodes) for patch in used), used)
    return sorted(found.values(), key=lambda patches: max(patch.size for patch in patches))


def _holds(patch: Patch, placed: PlacedOperator) -> bool:
    return bool(shifts_inside(Patch(placed.network, placed.sites), patch))


def _with_neighbours(patch: Patch) -> Patch:
    network = patch.network
    nodes = dict.fromkeys([*patch.nodes, *(n for x in patch.nodes for n in network.neighbours(x))])
    sites = tuple(node for node in nodes if node.name in network.physical)
    if network.is_fermionic:
        sites = network.stretch(sites)
    return Patch(network, sites, inner_nodes(network, [*nodes, *sites]))


def _shapes(network: Network) -> Iterator[tuple[Patch, ...]]:
    is_chain = network.lattice.dimension == 1
    for shape in [f"{n} sites" for n in range(2, 13)] if is_chain else _PLANE_SHAPES:
        with suppress(InputError):  # a shape that this lattice does not have
            yield network.patches(shape)
    for cells in range(2, 7) if is_chain else ():
        with suppress(InputError):
            yield (network.patch(cells),)


def _not_regrouped(status: Status, largest: int) -> str:
    state = "is an eigenstate of this Hamiltonian, but"
    if status is not Status.EIGENSTATE:
        state = "may or may not be an eigenstate of this Hamiltonian, and"
    return (
        f"the state {state} no grouping of the terms on up to {largest} sites was found that is "
        "nowhere negative; `symparent verify` tells if it is a ground state of a cluster"
    )
