"""The parent Hamiltonian nearest to a model that the user names."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse.linalg import norm

from symparent.bases.invariance import invariant_part
from symparent.errors import InputError, located
from symparent.families.custom import hermitian_operator
from symparent.families.family import family_of
from symparent.operators.expressions import Expression, moved, parse_expression
from symparent.operators.lattice_sum import keeps_translates, lattice_vectors
from symparent.parent.objectives.objective import Objective
from symparent.parent.objectives.sparse import short_of_margin, wanted_margin
from symparent.parent.options import Options
from symparent.parent.setup import Setup
from symparent.solvers.family import point_with_margin, reaches
from symparent.solvers.nearest import nearest
from symparent.solvers.outcome import Figures, Outcome
from symparent.solvers.penalised import Quadratic
from symparent.solvers.presolve import NullSpace
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import OnSiteSymmetry

_CONVERGED = 1e-6  # the most by which the cost may exceed its minimum
_SYMMETRIC = 1e-11  # the relative change of a target that has a symmetry


def keeping_target(setup: Setup, options: Options) -> Setup:
    """Return `setup` without the symmetries that the target lacks, unless the problem demands them.

    The nearest parent Hamiltonian need not have those, so imposing them could lose it.
    """
    assert options.closest_to is not None
    shared = _shared_symmetries(setup, _target(setup, options.closest_to))
    if shared == setup.symmetries or setup.problem.symmetries is not None:
        return setup
    return setup.with_only(shared)


def solve_closest(setup: Setup, space: NullSpace, options: Options) -> Outcome:
    """Minimise |H - T| / |T| over the parent Hamiltonians H, in the norm of `lattice_vectors`."""
    assert options.closest_to is not None
    target, floor = _target(setup, options.closest_to), wanted_margin(options)
    point, margin = point_with_margin(space, floor)
    if not reaches(margin, floor):
        return short_of_margin(space, floor)
    kept = space.span.kept
    operators = [target.items(), *(setup.orbits[k].weighted() for k in kept)]
    vectors = lattice_vectors(operators, setup.patch.sites, setup.patch.dimensions)
    length = norm(vectors[0])
    aim, vectors = vectors[0].toarray()[0] / length, vectors[1:]
    columns = space.span.coefficients(space.points)[kept]
    cost = Quadratic(columns.T @ ((vectors @ vectors.T) @ columns), (vectors @ aim) @ columns)
    start = point @ space.points
    # A hair above the floor, so that rounding cannot take the margin below it.
    floor = min(floor * (1 + 1e-8), margin * (1 - 1e-9))
    error = setup.image.precision.noise
    y, excess = start, 0.0
    if not reaches(floor, 1):  # only the projector has a margin of 1
        y, excess = nearest(space.cone, space.blocks(), cost, start, floor, error)
    if excess > max(_CONVERGED, error):
        reason = "the search for the nearest parent Hamiltonian stalled; try another min_margin"
        return Outcome("undecided", reason=reason)
    found = (columns @ y) @ vectors
    if found @ aim < 1e-10 + 10 * excess:
        y, found = start, (columns @ start) @ vectors
    along = found @ aim / np.linalg.norm(found)
    angle = math.atan2(np.linalg.norm(aim - along * found / np.linalg.norm(found)), along)
    figures: Figures = {"distance": math.sin(min(angle, math.pi / 2)), "angle": math.degrees(angle)}
    coefficients = space.span.coefficients(space.points @ y)
    return Outcome("exact", coefficients, reason=_sentence(setup, target, figures), figures=figures)


def _target(setup: Setup, text: str) -> Expression:
    with located(key="closest_to"):
        if len(setup.problem.patches) > 1:
            raise InputError(
                "needs a problem with one patch, since patches are solved one at a time and the "
                "distance depends on their sum; take one patch that covers the whole unit cell"
            )
        target = hermitian_operator(parse_expression(text), setup.patch, text)
        # Only the direction matters, and squares of extreme numbers would overflow.
        size = max(map(abs, target.values()), default=1.0)
        target = {product: weight / size for product, weight in target.items() if product}
        if (
            not target
            or norm(lattice_vectors([target.items()], setup.patch.sites, setup.patch.dimensions))
            < _SYMMETRIC
        ):
            raise InputError(
                f"the translates of '{text}' add up to a constant; give the model's term for one "
                "unit cell, such as (S0.S1)"
            )
        return target


def _shared_symmetries(setup: Setup, target: Expression) -> Symmetries:
    """Return the symmetries in use that keep the distance to the target as it is."""
    patch, basis, used = setup.patch, setup.basis, setup.symmetries
    vectors = lattice_vectors(
        [moved(target, g).items() for g in used.group], patch.sites, patch.dimensions
    )
    group = tuple(
        g
        for k, g in enumerate(used.group)
        if norm(vectors[k] - vectors[0]) < _SYMMETRIC * norm(vectors[0])
        and keeps_translates(patch.sites, g)
    )

    def is_shared(symmetry: OnSiteSymmetry) -> bool:
        # A symmetry that every operator of the basis has excludes nothing.
        always = family_of(basis).always_has(basis, symmetry)
        return always or bool(invariant_part([target], patch.dimensions, symmetry))

    return Symmetries(group, used.on_site.where(is_shared))


def _sentence(setup: Setup, target: Expression, figures: Figures) -> str:
    if figures["angle"] > 90 - 1e-6:
        text = (
            "no parent Hamiltonian with this margin has a positive overlap with the target, so all "
            "are at distance 1 and this is just one of them; check the target's sign"
        )
    elif figures["distance"] < 1e-9:
        text = "up to scale and shift, this is the target itself (distance 0)"
    else:
        text = (
            f"the nearest to the target: distance {figures['distance']:.6g}, an angle of "
            f"{figures['angle']:.4g} degrees (Hilbert-Schmidt norm per cell; scale and shift free)"
        )
    if _shared_symmetries(setup, target) != setup.symmetries:
        text += (
            "\nthe target lacks a symmetry that is imposed here; without it (--no-symmetry) a "
            "nearer one may exist"
        )
    return text


OBJECTIVE = Objective(solve_closest, prepare=keeping_target, takes_min_margin=True)
