"""What solving a problem would involve, without solving it."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.families.unstated import UNSTATED
from symparent.geometry.orbits import group_name
from symparent.networks.image import Image
from symparent.problems.problem import Problem
from symparent.search.costs import estimate_path
from symparent.search.setup import Setup
from symparent.search.workspace import Workspace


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
    workspace = Workspace(problem)
    return [_survey(workspace, index) for index in range(len(problem.patches))]


def _survey(workspace: Workspace, index: int) -> PatchSurvey:
    problem, shared = workspace.problem, workspace.shared(index, solving=False)
    if problem.bases[index] == UNSTATED:
        setup = Setup(problem, index, shared, shared.found, [])
    else:
        setup = Setup.of(problem, index, shared, solving=False)
    image, symmetries, orbits = setup.image, setup.symmetries, setup.orbits
    path = estimate_path(image, symmetries, len(orbits))
    blocks = []
    if not image.doubt and estimate_path(image, symmetries, 1).name == "blocks":
        blocks = [(block.label, block.image_size, block.complement_size) for block in setup.blocks]
    name = group_name(symmetries.group)
    return PatchSurvey(image, symmetries.names, name, blocks, len(orbits), path.memory, path.name)
