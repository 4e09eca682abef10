"""The parent Hamiltonian nearest to a model that the user names."""

from __future__ import annotations

from dataclasses import astuple, replace
from functools import partial

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.linalg import norm

from symparent.bases.invariance import invariant_part
from symparent.families.family import family_of
from symparent.hamiltonians.terms import numbered_sites
from symparent.networks.network import Patch
from symparent.operators.lattice_sum import keeps_translates
from symparent.operators.sums import OperatorSum, moved
from symparent.reports.patch_answer import PatchAnswer, PatchResult
from symparent.search.exact_constraints import ExactConstraints
from symparent.search.in_basis import BasisSearch
from symparent.search.options import Options
from symparent.search.setup import Setup
from symparent.search.sparse import short_of_margin, wanted_margin
from symparent.search.target import cell_vectors, distance_figures, distance_sentence, target_of
from symparent.search.workspace import Workspace
from symparent.solvers.cone import Cone
from symparent.solvers.nearest import nearest
from symparent.solvers.outcome import Figures, Outcome
from symparent.solvers.penalised import Quadratic
from symparent.solvers.presolve import NullSpace
from symparent.solvers.sub_basis import point_with_margin, reaches
from symparent.symmetry.group import Symmetries
from symparent.symmetry.on_site import FOUND, OnSiteGroup, OnSiteSymmetry

_CONVERGED = 1e-6  # the most by which the cost may exceed its minimum
_SYMMETRIC = 1e-11  # the relative change of a target that has a symmetry


class Closest(BasisSearch):
    def choose(self, setup: Setup) -> Outcome:
        return _closest([setup], [setup.null_space], self.options)[0]

    def on_patch(self, workspace: Workspace, setup: Setup) -> PatchResult:
        return super().on_patch(workspace, self._keeping_target(setup))

    def run_as_placed(self, workspace: Workspace) -> PatchAnswer:
        """Solve several patches at once, since the distance depends on their sum."""
        problem = workspace.problem
        if len(problem.patches) == 1:
            return super().run_as_placed(workspace)
        workspace.require_affordable(self.path)
        setups = [self._keeping_target(workspace.setup(k)) for k in range(len(problem.patches))]
        if problem.symmetries is None:
            # Averaging over a symmetry moves all patches at once, so all must have it.
            names = frozenset.intersection(*(setup.symmetries.on_site.names for setup in setups))
            setups = [
                s.with_only(replace(s.symmetries, on_site=OnSiteGroup(names))) for s in setups
            ]
        outcomes = _closest(setups, [setup.null_space for setup in setups], self.options)
        results = [
            self.checked(
                workspace,
                setup,
                ExactConstraints.of(setup),
                "blocks",
                partial(self.described, setup, outcome),
            )
            for setup, outcome in zip(setups, outcomes, strict=True)
        ]
        return self.answer(workspace, results)

    def _keeping_target(self, setup: Setup) -> Setup:
        """Return the setup without the symmetries that the target lacks, unless they are demanded.

        The nearest parent Hamiltonian need not have those, so imposing them could lose it.
        """
        shared = _shared_symmetries(setup, target_of(setup.problem, str(self.options.closest_to)))
        if shared == setup.symmetries or setup.problem.symmetries is not None:
            return setup
        return setup.with_only(shared)


def _closest(setups: list[Setup], spaces: list[NullSpace], options: Options) -> list[Outcome]:
    """Minimise |H - T| / |T| over the parent Hamiltonians H, in the norm of `lattice_vectors`."""
    target, floor = target_of(setups[0].problem, str(options.closest_to)), wanted_margin(options)
    points, margins = zip(*(point_with_margin(s, floor) for s in spaces), strict=True)
    if not reaches(min(margins), floor):
        other = Outcome("undecided", reason="another patch has no parent term with this margin")
        return [
            other if reaches(m, floor) else short_of_margin(s, floor)
            for s, m in zip(spaces, margins, strict=True)
        ]
    numbered, operators = numbered_sites(setups[0].problem), []
    for setup, space in zip(setups, spaces, strict=True):
        numbers = list(map(numbered.index, setup.patch.sites))
        piece = (dict(setup.orbits[k].weighted()) for k in space.span.kept)
        operators += list(piece) if len(setups) == 1 else [moved(o, numbers) for o in piece]
    vectors = cell_vectors(setups[0].problem, [target, *operators])
    aim, vectors = vectors[0].toarray()[0] / norm(vectors[0]), vectors[1:]
    columns = block_diag(*(s.span.coefficients(s.points)[s.span.kept] for s in spaces))
    cost = Quadratic(columns.T @ ((vectors @ vectors.T) @ columns), (vectors @ aim) @ columns)
    starts = [point @ space.points for point, space in zip(points, spaces, strict=True)]
    start = np.hstack([y / (y @ _means(s)) for y, s in zip(starts, spaces, strict=True)])
    # A hair above the floor, so that rounding cannot take the margin below it.
    floor = min(floor * (1 + 1e-8), min(margins) * (1 - 1e-9))
    error = max(setup.image.precision.noise for setup in setups)
    y, excess = start, 0.0
    if not reaches(floor, 1):  # only the projector has a margin of 1
        y, excess = nearest(*_joined(spaces, floor), cost, start, floor, error)
    if excess > max(_CONVERGED, error):
        reason = "the search for the nearest parent Hamiltonian stalled; try another min_margin"
        return [Outcome("undecided", reason=reason)] * len(setups)
    found = (columns @ y) @ vectors
    if found @ aim < 1e-10 + 10 * excess:
        y, found = start, (columns @ start) @ vectors
    figures = distance_figures(found, aim)
    parts = list(
        zip(np.split(y, np.cumsum([s.dimension for s in spaces])[:-1]), spaces, strict=True)
    )
    unit = (
        min(s.cone.eigenvalues(piece @ s.blocks()).min() for piece, s in parts)
        if parts[1:]
        else None
    )
    reasons = [_sentence(setups[0], target, figures), *[""] * len(parts)]
    return [
        Outcome("exact", s.span.coefficients(s.points @ piece), None, reason, figures, unit=unit)
        for (piece, s), reason in zip(parts, reasons, strict=False)
    ]


def _means(space: NullSpace) -> np.ndarray:
    """Return the mean eigenvalue on the complement of each point of the null space."""
    return (
        space.points.T @ (space.span.complement_part @ space.cone.identity) / space.cone.dimension
    )


def _joined(spaces: list[NullSpace], floor: float) -> tuple[Cone, np.ndarray]:
    """Return blocks that have the margin `floor` if each patch has it, and so has their union.

    The second condition keeps a patch that the target lacks from fading out.
    """
    if len(spaces) == 1:
        return spaces[0].cone, spaces[0].blocks()
    cone = Cone(*(sum(field, ()) for field in zip(*(astuple(s.cone) for s in spaces), strict=True)))
    rows = block_diag(*(space.blocks() for space in spaces))
    own_means = block_diag(*(np.outer(_means(s), s.cone.identity) for s in spaces))
    mean = np.outer(rows @ cone.identity / cone.dimension, cone.identity)
    return Cone(*(2 * field for field in astuple(cone))), np.hstack(
        [rows, rows + floor * (mean - own_means)]
    )


def _shared_symmetries(setup: Setup, target: OperatorSum[complex]) -> Symmetries:
    """Return the symmetries in use that keep the distance to the target as it is."""
    patch, basis, used = setup.patch, setup.basis, setup.symmetries
    group = used.group[:1]  # a move of one patch among several need not keep the others
    if len(setup.problem.patches) == 1:
        vectors = cell_vectors(setup.problem, [moved(target, g) for g in used.group])
        group = tuple(
            g
            for k, g in enumerate(used.group)
            if norm(vectors[k] - vectors[0]) < _SYMMETRIC * norm(vectors[0])
            and keeps_translates(patch.sites, g)
        )
    dimensions = Patch(patch.network, numbered_sites(setup.problem)).dimensions

    def is_shared(symmetry: OnSiteSymmetry) -> bool:
        # A symmetry that every operator of the basis has excludes nothing.
        always = family_of(basis).always_has(basis, symmetry)
        if symmetry.name == FOUND and dimensions != patch.dimensions:
            return False
        return always or bool(invariant_part([target], dimensions, symmetry))

    return Symmetries(group, used.on_site.where(is_shared))


def _sentence(setup: Setup, target: OperatorSum[complex], figures: Figures) -> str:
    if figures["angle"] > 90 - 1e-6:
        text = (
            "no parent Hamiltonian with this margin has a positive overlap with the target, so all "
            "are at distance 1 and this is just one of them; check the target's sign"
        )
    else:
        text = distance_sentence(figures)
    if _shared_symmetries(setup, target) != setup.symmetries:
        text += (
            "\nthe target lacks a symmetry that is imposed here; without it (--no-symmetry) a "
            "nearer one may exist"
        )
    return text
