"""The problem that is proposed for a bare state: a patch, and a family that suits its symmetry."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from symparent.errors import InputError, located
from symparent.formats.imports.files import read_contents
from symparent.formats.imports.layout import Hints, State, lay_out
from symparent.networks.frames import frame_advice, hidden_frame, spin_defect, symmetry_slack
from symparent.networks.image import Image, patch_image
from symparent.networks.network import Network
from symparent.networks.patch import Patch
from symparent.networks.proposals import Explorer, Proposal
from symparent.networks.rotation import Rotation, rotated
from symparent.operators.spaces import Space
from symparent.problems.problem import Basis, Problem
from symparent.runtime.files import PathLike
from symparent.runtime.limits import require_memory

_NEARLY = 1e-3
"""A defect below this is more likely noise than physics."""
_MAX_GENERAL = 125
"""The most states of a patch on which all Hermitian operators are a cheap basis."""


@dataclass(frozen=True, eq=False)
class Draft:
    """A proposed `problem`, and how it was made from the network of `explorer`.

    `frame` would bring out a hidden SU(2); it has been applied if `undone`.
    """

    problem: Problem
    explorer: Explorer
    proposal: Proposal
    frame: tuple[Rotation, ...]
    undone: bool
    assumed: tuple[str, ...]


def load_network(
    path: PathLike,
    *,
    key: str | None = None,
    legs: str | None = None,
    tiling: str | None = None,
    space: Space | str | None = None,
    tolerance: float | None = None,
) -> Network:
    """The network in a NumPy, MATLAB, TeNPy or peps-torch file.

    The options are the command line's flags of the same names. `tolerance` drops the bond states
    of a TeNPy MPS whose Schmidt values are below it.
    """
    return read_state(path, Hints(key, legs, tiling, space), tolerance).network


def propose_problem(
    network: Network,
    *,
    shape: str | None = None,
    family: str | None = None,
    tolerance: float | None = None,
    undo_frame: bool = False,
) -> Problem:
    """A problem to `scan`: a canonical patch if one is small enough, and a family that suits it.

    With `undo_frame`, sites are first turned so that a hidden SU(2) is in plain view.
    """
    options = Choices(shape, family, tolerance, undo_frame)
    return draft_problem(State(network, (), 0.0), options).problem


@dataclass(frozen=True)
class Choices:
    """What the user says about the problem. The command line has a flag of each name."""

    shape: str | None = None
    family: str | None = None
    tolerance: float | None = None
    undo_frame: bool = False


def read_state(path: PathLike, hints: Hints, tolerance: float | None) -> State:
    with located(source=os.fspath(path)):
        return lay_out(read_contents(Path(path), hints.key, tolerance), hints)


def draft_file(path: PathLike, hints: Hints, choices: Choices) -> Draft:
    with located(source=os.fspath(path)):
        draft = draft_problem(read_state(path, hints, choices.tolerance), choices)
    problem = replace(draft.problem, name=Path(path).name, source=os.fspath(path))
    return replace(draft, problem=problem)


def draft_problem(state: State, choices: Choices) -> Draft:
    network, assumed, tolerance = state.network, list(state.assumed), choices.tolerance
    if tolerance is not None and not 0 < tolerance <= 1e-3:
        raise InputError("must lie above 0 and at most at 1e-3", key="tolerance")
    whole = all((t.values == t.values.round()).all() for t in network.tensors.values())
    if tolerance is None and state.precision > 1e-15 and not whole:
        tolerance = min(float(f"{state.precision:.0e}"), 1e-3)
        assumed.append(f"The entries are stored to {tolerance:g} only (--tolerance sets that).")
    explorer = Explorer(network, tolerance)
    if choices.shape:
        with located(key="--shape"):
            proposal = Proposal((choices.shape,), network.patches(choices.shape), "as asked")
            require_memory(200 * proposal.size, "working on this patch", "take a smaller shape")
    else:
        proposal = explorer.choice()
        found = str(explorer.injectivity)
        assumed.append(f"{found[0].upper()}{found[1:]}.")
    assumed.append(f"The patch is {proposal}: {proposal.reason} (--shape sets that).")
    if not choices.shape and proposal not in explorer.canonical:
        assumed.append("That patch is not canonical, so `verify` may find further ground states.")
    patches = list(proposal.patches)
    images = [explorer.image(patch) for patch in patches]
    frame = hidden_frame(patches, images)
    undone = bool(frame) and choices.undo_frame
    if undone:
        patches = [patch for copies in rotated(patches, frame) for patch in copies]
        images = [patch_image(patch, tolerance) for patch in patches]
        assumed.append(undone_note(frame))
    elif frame:
        assumed.append(frame_advice(frame))
    elif choices.undo_frame:
        assumed.append(undone_note(frame))
    if choices.family:
        with located(key="--family"):
            basis = Basis(choices.family)
    else:
        basis, reason = _basis(patches, images, undone, tolerance)
        assumed.append(f"The family is '{basis.family}', since {reason} (--family sets that).")
    if tolerance is None and (noise := _noise(patches, images)):
        assumed.append(
            f"The tensors are taken as exact, but look noisy at about {noise:.0e}; "
            f"if they come from an optimisation, give --tolerance {min(3 * noise, 1e-3):.0e}."
        )
    problem = Problem(tuple(patches), (basis,) * len(patches), tolerance=tolerance)
    return Draft(problem, explorer, proposal, frame, undone, tuple(assumed))


def undone_note(frame: tuple[Rotation, ...]) -> str:
    if not frame:
        return "No frame hides an SU(2) symmetry, so no site was turned."
    doubled = any(rotation.sublattice != "all" for rotation in frame)
    return (
        "The rotated frame is undone, so the result is for the state with SU(2) in plain view"
        + (", on a doubled cell." if doubled else ".")
    )


def _basis(
    patches: list[Patch], images: list[Image], has_su2: bool, tolerance: float | None
) -> tuple[Basis, str]:
    pairs = list(zip(patches, images, strict=True))
    if has_su2 or all(spin_defect(patch, image) <= symmetry_slack(image) for patch, image in pairs):
        basis = Basis("heisenberg", chiral=not all(map(_is_real, images)))
        if any(_falls_short(patch, image, basis, tolerance) for patch, image in pairs):
            return Basis("general"), "the image has SU(2) symmetry but no Heisenberg parent term"
        return basis, "the image has SU(2) symmetry" + " and is complex" * basis.chiral
    if all(set(patch.dimensions) == {2} for patch in patches):
        return Basis("pauli"), "sites have two states and the image has no SU(2) symmetry"
    return Basis("general"), "the image has no SU(2) symmetry"


def _falls_short(patch: Patch, image: Image, basis: Basis, tolerance: float | None) -> bool:
    """Above spin 1/2, Heisenberg products on disjoint pairs do not span all invariant operators."""
    complete = max(patch.dimensions) == 2 or len(patch.sites) < 3
    if complete or not image.dimension < patch.size <= _MAX_GENERAL or not image.is_clear:
        return False
    from symparent.parent.find import find_parent

    return find_parent(patch, basis, tolerance=tolerance).status == "infeasible"


def _is_real(image: Image) -> bool:
    conjugate = image.random_vectors(1, np.random.default_rng(0)).conj()
    return bool(np.linalg.norm(conjugate - image.project(conjugate)) <= symmetry_slack(image))


def _noise(patches: list[Patch], images: list[Image]) -> float:
    """The size of a symmetry's small defect, or of a small singular value; else zero."""
    signs = []
    for patch, image in zip(patches, images, strict=True):
        signs += [spin_defect(patch, image), image.gap[0]]
    for tensor in patches[0].network.tensors.values():
        sizes = np.sort(abs(tensor.values).ravel()) / abs(tensor.values).max()
        # Entries that should vanish show as a cluster far below the others.
        small = sizes[(sizes > 1e-12) & (sizes < 1e-5)]
        signs += [float(small[-1])] if len(small) > len(sizes) / 4 else []
    return max((sign for sign in signs if 1e-11 < sign < _NEARLY), default=0.0)
