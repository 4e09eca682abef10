"""The intersection property: on a larger open region, the terms' kernel is the region's image."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from symparent.assess.zero_modes import Layout
from symparent.diagonalisation.cluster import OpenCluster
from symparent.diagonalisation.kernel import (
    NegativeLevel,
    all_sectors,
    kernel_basis,
    random_kernel_vector,
)
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.network_states import residual_of
from symparent.diagonalisation.terms import placed_terms
from symparent.errors import InputError, UndecidedError, located
from symparent.geometry.lattice import Cell
from symparent.geometry.region import Region
from symparent.hamiltonians.status import Status
from symparent.networks.contraction import patch_image
from symparent.networks.gauge import balanced
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.networks.regions import shifts_inside, union_of_translates
from symparent.problems.problem import refuse_open
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.runtime.display import ShownAsText
from symparent.runtime.limits import require_memory
from symparent.runtime.progress import log
from symparent.verification.boundary_map import boundary_map
from symparent.verification.ground_states import SEPARATION, SLACK
from symparent.verification.state_error import state_error
from symparent.verification.subject import Source, Subject, subject_of, tested
from symparent.verification.terms import off_kernel

DENSE = 2200
"""Regions up to this dimension get a whole basis of the kernel."""
OPEN_STATES = 800
"""Regions with up to this many states on their open bonds get a whole basis of the image."""


@dataclass(frozen=True)
class Intersection(ShownAsText):
    """An Intersection compares the kernel of `translates` terms with their region's image.

    `outside_image` is the share of the kernel that lies outside the image: exact for a small
    region, and a one-sample estimate for a large one, whose dimensions are None. `forces_patch`
    says that the kernel looks like the image on some translate of each patch. Then the term has
    the same ground space as the projector on every torus that the region fits.
    """

    term: str
    sites: int
    translates: int
    image_dimension: int | None
    kernel_dimension: int | None
    outside_image: float | None
    forces_patch: bool
    failures: tuple[str, ...]

    @property
    def verified(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        return {"verified": self.verified, **asdict(self)}

    def __str__(self) -> str:
        rows = {
            "term": self.term,
            "open region": f"{self.sites} sites, {self.translates} translates of the patch",
            "image": self.image_dimension,
            "kernel": self.kernel_dimension,
        }
        if self.outside_image is not None:
            sampled = "a random vector of " if self.kernel_dimension is None else ""
            rows["outside image"] = f"{self.outside_image:.2g} of the weight of {sampled}the kernel"
        lines = [f"{name:<16}{value}" for name, value in rows.items() if value is not None]
        verdict = [f"FAILED: {failure}" for failure in self.failures]
        if verdict and self.forces_patch:
            verdict.append(
                "still, the kernel looks like the image on one patch: on tori that this region "
                "fits, the ground space is the projector's"
            )
        holds = "verified: the intersection property holds; the kernel is the region's image"
        return "\n".join([*lines, "", *(verdict or [holds])])


def intersection(
    hamiltonian: Source, region: Patch | int | str, *, projector: bool = False
) -> Intersection:
    """Compare the kernel of all terms inside an open region with the region's image.

    Args:
        hamiltonian: The Hamiltonian or a Solution, or with `projector` a Problem.
        region: A Patch, a block of translates of the patches (3 on a chain, "2x1" in the plane),
            or their shifts ("0,0;1,0;0,1").
        projector: Whether to test the canonical term.

    Example:
        >>> sp.intersection(sp.solve("aklt"), 3).verified
        True
    """
    hamiltonian = tested(hamiltonian, projector)
    subject = subject_of(hamiltonian, projector)
    refuse_open(subject.problem, "--intersection")
    problem = subject.problem
    with located(key="intersection"):
        if not isinstance(region, Patch):
            translates = Region.parse(region, problem.network.lattice.dimension)
            region = union_of_translates(problem.patches, translates)
        region = Patch(problem.network, region.sites, region.inner)
        places = [shifts_inside(patch, region) for patch in problem.patches]
        if not any(places):
            raise InputError("no translate of the patch lies in the region; take a larger one")
        need = (130 + 8 * sum(map(len, places))) * float(region.size)
        require_memory(need, f"a region of {len(region.sites)} sites", "take a smaller one")
    operators = subject.operators()
    is_weak = (
        isinstance(hamiltonian, ParentHamiltonian) and hamiltonian.status is Status.SEMIDEFINITE
    )
    if region.size > DENSE and is_weak and not projector:
        operators = [(patch, off_kernel(h, subject.precision)) for patch, h in operators]
    terms = placed_terms(operators, places)
    return _compare(subject, region, places, Model.of(OpenCluster.of(region), terms))


def _compare(
    subject: Subject, region: Patch, places: Sequence[Sequence[Cell]], model: Model
) -> Intersection:
    problem, rng = subject.problem, np.random.default_rng(0)
    error = subject.precision.open_state
    zero = error * model.scale
    is_small = region.size <= DENSE
    image = None
    if is_small or math.prod(region.open_bonds.values()) <= OPEN_STATES:
        image = patch_image(region, problem.tolerance).trusted()
    arrays = balanced(problem.network, problem.tolerance).arrays
    network_map = None if image else boundary_map(region, arrays)

    def result(*figures: Any) -> Intersection:
        head = subject.label, len(region.sites), sum(map(len, places))
        return Intersection(*head, image.dimension if image else None, *figures)

    source = image or network_map
    residual, allowed = residual_of(model, _random_member(source, rng), 0.0), 10 * zero
    if image and (tolerance := subject.precision.tolerance):
        allowed = max(1e-8 * model.scale, SLACK * state_error(model, 0.0, tolerance).residual)
    if residual > allowed:
        return result(None, None, False, ("the terms do not vanish on the region's image",))
    log.info("finding the kernel on %d sites", len(region.sites))
    try:
        if is_small and image:
            width = SLACK * max(1e-13 * model.scale, _greatest_energy(model, image))
            if subject.precision.is_exact():
                width = max(width, SLACK * residual)
            kernel = kernel_basis(model, width, max(SEPARATION * width, SLACK * residual))
        else:
            kernel = random_kernel_vector(model, zero, rng)[:, None]
    except NegativeLevel:
        return result(None, None, False, ("the sum of the terms has a negative level",))
    log.info("comparing it with the image")
    # Each vector of the kernel outside the image adds about 1 to the distance.
    near = min(1e4 * error, 1e-2)
    distance = _distance(source, kernel, near)
    if near < distance < min(100 * near, 0.1):
        raise UndecidedError(
            f"the kernel lies {distance:.1e} from the image, too far for rounding and too near for "
            "another state; the sum may have levels very close to zero, so try another region"
        )
    images = [patch_image(patch, problem.tolerance).trusted() for patch in problem.patches]
    layout = Layout.of("", region, problem.patches)
    forced = all(layout.places) and layout.distance(images, kernel) <= near
    failures = () if distance <= near else ("the kernel is larger than the region's image",)
    share = float(distance / np.linalg.norm(kernel)) ** 2
    return result(kernel.shape[1] if is_small else None, share, forced, failures)


def _random_member(source: Image | LinearOperator, rng: np.random.Generator) -> np.ndarray:
    if isinstance(source, Image):
        return source.random_vectors(1, rng)[:, 0]
    vector = source @ rng.standard_normal(source.shape[1])
    return vector / np.linalg.norm(vector)


def _greatest_energy(model: Model, image: Image) -> float:
    """Return the greatest size of the energy of a state of the image."""
    vectors = image.basis()
    energies = np.zeros((image.dimension, image.dimension), complex)
    for sector in all_sectors(model):
        operator = model.operator(sector)
        if operator.dimension:
            parts = operator.basis.projected(vectors[operator.basis.orbits.states[:]])
            energies += parts.conj().T @ operator(parts)
    return float(np.linalg.norm(energies, 2))


def _distance(source: Image | LinearOperator, vectors: np.ndarray, near: float) -> float:
    """Return how far the columns are from the image, all together."""
    if isinstance(source, Image):
        return float(np.linalg.norm(vectors - source.project(vectors)))
    target = vectors[:, 0]
    reach = 0.01 * near / np.linalg.norm(target)
    solution, stop, *_ = lsqr(source, target, atol=1e-11, btol=reach, conlim=1e11, iter_lim=5000)
    if stop not in (1, 2):
        raise UndecidedError("the fit to the image did not converge; take a smaller region")
    return float(np.linalg.norm(source @ solution - target))
