"""What solving a problem would involve, without solving it."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.bases.orbits import basis_orbits
from symparent.errors import located
from symparent.geometry.point_group import group_name
from symparent.networks.image import Image
from symparent.parent.costs import estimate_path
from symparent.parent.setup import Setup, image_and_symmetries, usable_symmetries
from symparent.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class PatchSurvey:
    """`blocks` lists (label, image size, complement size); it is empty if they are too large.

    `path` is `blocks` or `matrix-free`, and `memory` is what it would take, in bytes.
    """

    image: Image
    symmetries: tuple[str, ...]
    point_group: str
    blocks: list[tuple[str, int, int]]
    operators: int
    memory: float
    path: str


def survey(problem: Problem) -> list[PatchSurvey]:
    return [_survey(problem, index) for index in range(len(problem.patches))]


def _survey(problem: Problem, index: int) -> PatchSurvey:
    image, found = image_and_symmetries(problem, index)
    basis = problem.bases[index]
    symmetries = usable_symmetries(problem, index, basis, found)
    with located(source=problem.source, key="basis"):
        orbits = basis_orbits(problem.patches[index], basis, symmetries)
    path = estimate_path(image, symmetries, len(orbits))
    blocks = []
    if image.is_clear and estimate_path(image, symmetries, 1).name == "blocks":
        setup = Setup(problem, index, image, symmetries, orbits)
        blocks = [(block.label, block.image_size, block.complement_size) for block in setup.blocks]
    name = group_name(symmetries.group)
    return PatchSurvey(image, symmetries.names, name, blocks, len(orbits), path.memory, path.name)
