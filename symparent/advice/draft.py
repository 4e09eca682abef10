"""The problem that is proposed for a bare state: a patch, and a family that suits its symmetry."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from symparent.advice.noise import below_gap, noise_levels, tolerances_above
from symparent.advice.proposals import Explorer, NoPatchError, Proposal
from symparent.errors import SymparentError, located
from symparent.families.family import Basis
from symparent.families.invariant import MAX_STATES
from symparent.hamiltonians.status import Status
from symparent.networks.contraction import patch_image
from symparent.networks.gauge import tolerance_of
from symparent.networks.image import Image
from symparent.networks.network import Network, Patch
from symparent.networks.rotation import Rotation, rotated
from symparent.problems.problem import Problem
from symparent.readers.layout import State
from symparent.runtime.limits import require_memory
from symparent.search.options import Options
from symparent.search.parent_term import AnyParent
from symparent.search.workspace import Workspace
from symparent.symmetry.found import patch_group, string_group
from symparent.symmetry.frames import frame_advice, has_su2, hidden_frame
from symparent.symmetry.group import detect_symmetries

_MAX_GENERAL = 125
"""The most states of a patch on which all Hermitian operators are a cheap basis."""
_MAX_INVARIANT = 4
"""The most sites on which all invariant operators are quick to write out for a report."""


@dataclass(frozen=True, eq=False)
class Draft:
    """A proposed `problem`, and how it was made from the network of `explorer`.

    `assumptions` has a sentence for each topic on which a choice was made.
    `frame` would bring out a hidden SU(2); it has been applied if `undone`. `arguments` name the
    same problem on the command line, if it came from a file.
    """

    problem: Problem
    explorer: Explorer
    proposal: Proposal
    frame: tuple[Rotation, ...]
    undone: bool
    assumptions: dict[str, str]
    state: State
    choices: Choices
    arguments: str = ""

    @property
    def assumed(self) -> tuple[str, ...]:
        return (*self.state.assumed, *self.assumptions.values())


def propose_problem(
    network: Network,
    *,
    shape: str | None = None,
    family: str | None = None,
    tolerance: float | None = None,
    undo_frame: bool = False,
) -> Problem:
    """Return a problem to `scan`, with a canonical patch if one is small enough.

    Args:
        network: The state.
        shape, family, tolerance, undo_frame: As for `solve`.

    Example:
        >>> sp.propose_problem(sp.load_problem("aklt").network).bases[0].family
        'heisenberg'
    """
    options = Choices(shape, family, tolerance, undo_frame)
    return _drafted(State(network), options).problem


@dataclass(frozen=True)
class Choices:
    """What the user says about the problem. The command line has a flag of each name.

    With `any_patch`, a state with no patch to solve gets the largest one that was looked at.
    """

    shape: str | None = None
    family: str | None = None
    tolerance: float | None = None
    undo_frame: bool = False
    any_patch: bool = False


def draft_problem(read: Callable[[float | None], State], choices: Choices) -> Draft:
    """Propose a problem. `read` gives the state at a tolerance, which may drop bond states."""
    state = read(choices.tolerance)
    if choices.tolerance is not None or state.network.stored_to:
        return _drafted(state, choices)
    try:
        draft = _drafted(state, choices)
    except NoPatchError as error:
        if hint := _tolerance_hint(read, choices, None):
            error.message += f". {hint}"
        raise
    hint = _tolerance_hint(read, choices, draft)
    return replace(draft, assumptions={**draft.assumptions, "noise": hint}) if hint else draft


def _drafted(state: State, choices: Choices, proposal: Proposal | None = None) -> Draft:
    network, assumed = state.network, {}
    tolerance = tolerance_of(network, choices.tolerance)
    if tolerance != choices.tolerance:
        assumed["tolerance"] = (
            f"The entries are known to {tolerance:g} only (--tolerance widens that)."
        )
    explorer = Explorer(network, tolerance)
    if choices.shape:
        with located(key="--shape"):
            proposal = Proposal((choices.shape,), network.patches(choices.shape), "as asked")
            require_memory(200 * proposal.size, "working on this patch", "take a smaller shape")
    elif proposal is None:
        try:
            proposal = explorer.choice()
        except NoPatchError:
            if not choices.any_patch:
                raise
            proposal = explorer.fallback()
        found = str(explorer.injectivity)
        assumed["injectivity"] = f"{found[0].upper()}{found[1:]}."
    assumed["patch"] = f"The patch is {proposal}: {proposal.reason} (--shape sets that)."
    if len(proposal.patches[0].network.physical) > len(network.physical):
        assumed["qubits"] = (
            "Each site is read as several qubits, of which the first is the most significant "
            "digit (--space qudit-N keeps it whole)."
        )
    patches = list(proposal.patches)
    images = [explorer.image(patch) for patch in patches]
    frame = hidden_frame(patches, images)
    undone = bool(frame) and choices.undo_frame
    if undone:
        patches = [patch for copies in rotated(patches, frame) for patch in copies]
        images = [patch_image(patch, tolerance) for patch in patches]
        assumed["frame"] = undone_note(frame)
    elif frame:
        assumed["frame"] = frame_advice(frame)
    elif choices.undo_frame:
        assumed["frame"] = undone_note(frame)
    if choices.family:
        with located(key="--family"):
            basis = Basis(choices.family.strip().lower())
    else:
        basis, reason = _basis(patches, images, undone, tolerance)
        assumed["family"] = f"The family is '{basis.family}', since {reason} (--family sets that)."
        if choices.any_patch and basis.family == "invariant" and proposal.sites > _MAX_INVARIANT:
            basis = replace(basis, range=1)
            assumed["range"] = "Only its operators on neighbours are counted; `solve` starts there."
    problem = Problem(tuple(patches), (basis,) * len(patches), tolerance=tolerance)
    draft = Draft(problem, explorer, proposal, frame, undone, assumed, state, choices)
    if basis.family == "invariant" and proposal.size > MAX_STATES:
        return on_neighbours(draft) or draft
    return draft


def on_neighbours(draft: Draft) -> Draft | None:
    """Return the draft on pairs of sites, if that is a smaller patch that can be solved."""
    smallest = draft.explorer.smallest
    if draft.choices.shape or not smallest or not smallest.sites == 2 < draft.proposal.sites:
        return None
    smaller = replace(smallest, reason=f"the bases on {draft.proposal} are too large")
    found = _drafted(draft.state, draft.choices, smaller)
    problem = replace(draft.problem, patches=found.problem.patches, bases=found.problem.bases)
    return replace(found, problem=problem, arguments=draft.arguments)


def undone_note(frame: tuple[Rotation, ...]) -> str:
    if not frame:
        return "No frame hides an SU(2) symmetry, so no site was turned."
    doubled = any(rotation.sublattice != "all" for rotation in frame)
    return (
        "The rotated frame is undone, so the result is for the state with SU(2) in plain view"
        + (", on a doubled cell." if doubled else ".")
    )


def _basis(
    patches: list[Patch], images: list[Image], turned: bool, tolerance: float | None
) -> tuple[Basis, str]:
    pairs = list(zip(patches, images, strict=True))
    is_everything = all(image.is_everything for image in images)
    if patches[0].network.is_fermionic:
        return Basis("fermion", range=1 if is_everything else None), "the sites are fermions"
    if is_everything:
        return Basis("general", range=1), "the image is everything, and so shows no symmetry"
    if not turned and (name := _larger_group(pairs)):
        return Basis("invariant"), f"the image has {name} symmetry"
    if turned or all(has_su2(patch, image) for patch, image in pairs):
        basis = Basis("heisenberg", chiral=not all(image.keeps(np.conj) for image in images))
        if any(_falls_short(patch, image, basis, tolerance) for patch, image in pairs):
            reason = (
                "the image has SU(2) symmetry but no parent term of disjoint Heisenberg factors"
            )
            return Basis("invariant"), reason
        return basis, "the image has SU(2) symmetry" + (" and is complex" if basis.chiral else "")
    if all(set(patch.dimensions) == {2} for patch in patches):
        return Basis("pauli"), "sites have two states and the image has no SU(2) symmetry"
    lie = [patch_group(p, image, p.point_group[:1], finite=False) for p, image in pairs]
    strings = [string_group(p, image, p.point_group[:1]) for p, image in pairs]
    if not any(lie) and all(set(group.orders) - {2} for group in strings):
        return Basis("clock"), f"the image has {strings[0].name} symmetry"
    return Basis("general"), "the image has no SU(2) symmetry"


def _larger_group(pairs: list[tuple[Patch, Image]]) -> str:
    """Return the name of a Lie group beyond SU(2), if every image has one."""
    if all(set(patch.dimensions) == {2} for patch, _ in pairs):
        return ""
    lie = [patch_group(p, image, p.point_group[:1], finite=False) for p, image in pairs]
    # Spins keep their own language, unless the group is all that a site can have.
    whole = (f"SU({max(patch.dimensions)})" for patch, _ in pairs)
    is_whole = all(name in group.name.split(" x ") for name, group in zip(whole, lie, strict=True))
    is_of_spins = not is_whole and all(has_su2(*pair) for pair in pairs)
    return lie[0].name if all(len(g.lowering) > 1 for g in lie) and not is_of_spins else ""


def _falls_short(patch: Patch, image: Image, basis: Basis, tolerance: float | None) -> bool:
    """Above spin 1/2, Heisenberg products on disjoint pairs do not span all invariant operators."""
    complete = max(patch.dimensions) == 2 or len(patch.sites) < 3
    if complete or not image.dimension < patch.size <= _MAX_GENERAL or image.doubt:
        return False
    workspace = Workspace(Problem((patch,), (basis,), tolerance=tolerance))
    return AnyParent(Options()).run(workspace).status is Status.INFEASIBLE


def _tolerance_hint(
    read: Callable[[float | None], State], choices: Choices, draft: Draft | None
) -> str:
    """Return a sentence on a tolerance that was tried and gives a cleaner image, or nothing."""
    state = read(None)
    explorer = draft.explorer if draft else Explorer(state.network)
    patches = (draft.proposal if draft else explorer.fallback()).patches
    before = [explorer.image(patch) for patch in patches]
    # Spurious Schmidt values are dropped whole, so their gap goes before any other sign.
    spurious = max(map(below_gap, state.schmidt_values), default=0.0)
    for tolerance in tolerances_above([spurious]) + tolerances_above(noise_levels(patches, before)):
        with suppress(SymparentError):
            tried = _drafted(read(tolerance), replace(choices, tolerance=tolerance))
            images = list(map(tried.explorer.image, tried.proposal.patches))
            if any(image.doubt or image.is_everything for image in images):
                continue
            if not draft or _outline(tried, tried.proposal.patches) != _outline(draft, patches):
                return (
                    "The tensors are taken as exact, but look noisy; if they come from an "
                    f"optimisation, give --tolerance {tolerance:g}, which leaves a clear image of "
                    f"dimension {images[0].dimension:,} on {tried.proposal}."
                )
    return ""


def _outline(draft: Draft, patches: Sequence[Patch]) -> list[tuple]:
    """Return what a tolerance could change: each image's size, clarity and symmetries."""
    pairs = zip(patches, map(draft.explorer.image, patches), strict=True)
    return [(i.size, i.dimension, i.doubt, detect_symmetries(p, i, among=())) for p, i in pairs]
