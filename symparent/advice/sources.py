"""From whatever the user has, be it an array, a network, a file or a name, to a problem."""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TypeAlias

from numpy.typing import ArrayLike

from symparent.advice.draft import Choices, Draft, draft_problem, undone_note
from symparent.advice.proposals import Explorer
from symparent.errors import InputError, located
from symparent.families.family import Basis
from symparent.networks.contraction import patch_image
from symparent.networks.network import Network, Patch
from symparent.networks.rotation import Rotation, rotated
from symparent.networks.tensor import Tensor
from symparent.problems.problem import Problem, refuse_open
from symparent.readers.files import is_tensor_file
from symparent.readers.layout import Hints, State
from symparent.readers.networks import read_state
from symparent.readers.problem_file import load_problem
from symparent.runtime.files import PathLike
from symparent.runtime.progress import log
from symparent.symmetry.frames import MAX_SIZE, hidden_frame

Source: TypeAlias = Problem | Patch | Network | Tensor | PathLike | ArrayLike | Sequence[Tensor]

_IN_THE_FILE = "is for tensor files; set this in the problem file (`init` prints a copy)"


def as_problem(
    given: Problem | Patch,
    basis: Basis | None,
    symmetries: Sequence[str] | None = None,
    tolerance: float | None = None,
) -> Problem:
    """Return the problem, with each of the other arguments that is given in place of its own."""
    problem = Problem((given,)) if isinstance(given, Patch) else given
    if not isinstance(problem, Problem):
        raise InputError("give a Problem (from symparent.load_problem), or a patch and a basis")
    if basis is not None:
        problem = replace(problem, bases=(basis,) * len(problem.patches), has_patch=True)
    if symmetries is not None:
        names = (symmetries,) if isinstance(symmetries, str) else tuple(symmetries)
        problem = replace(problem, symmetries=names)
    return problem if tolerance is None else replace(problem, tolerance=tolerance)


def posed(source: Source, hints: Hints, choices: Choices) -> Problem | Draft:
    """Return the problem that `source` is or names, or the one proposed for its bare tensors."""
    if read := state_reader(source, hints):
        with located(source=file_name(source)):
            return _named(draft_problem(read, choices), source, hints)
    problem = loaded(source, choices)
    if problem.has_patch:
        return stated_problem(problem, hints, choices)
    _refuse(vars(hints), _IN_THE_FILE, problem.source)
    refuse_open(problem, "without a [patch], this command")
    with located(source=problem.source):
        choices = replace(choices, tolerance=problem.tolerance)
        draft = _named(draft_problem(lambda _: State(problem.network), choices), source, hints)
    is_as_given = draft.problem.network is problem.network
    proposed = replace(
        draft.problem,
        name=problem.name,
        source=problem.source,
        symmetries=problem.symmetries,
        sums=problem.sums if is_as_given else (),
        parameters=problem.parameters if is_as_given else {},
    )
    return replace(draft, problem=proposed)


def stated_problem(source: Source, hints: Hints, choices: Choices) -> Problem:
    """Return the problem that `source` is or names, with nothing proposed for it."""
    problem = loaded(source, choices)
    given = {**vars(hints), "shape": choices.shape, "family": choices.family}
    _refuse(given, _IN_THE_FILE, problem.source)
    return undo_frame(problem) if choices.undo_frame else problem


def open_chain_in(
    source: Source, hints: Hints, tolerance: float | None, ends: bool
) -> tuple[Problem, tuple[str, ...]] | None:
    """Return the problem of an open chain with what was assumed, or None for another state."""
    if isinstance(source, Problem) and source.boundary:
        _refuse(vars(hints), _IN_THE_FILE, source.source)
        return source, ()
    if not ends:
        return None
    if isinstance(source, Problem | Network):
        message = "needs the ends of the chain; give the problem a [boundary], or a finite MPS"
        raise InputError(message, key="--ends", source=getattr(source, "source", ""))
    read, path = state_reader(source, replace(hints, ends=True)), file_name(source)
    assert read
    state = read(tolerance)
    with located(source=path):
        problem = Problem(
            state.network.patches("site"), name=state.title(path), tolerance=tolerance
        )
        return replace(
            problem, source=path, has_patch=False, boundary=state.boundary
        ), state.assumed


def loaded(source: Source, choices: Choices) -> Problem:
    if isinstance(source, Problem | Patch):
        return as_problem(source, None, tolerance=choices.tolerance)
    return load_problem(file_name(source), tolerance=choices.tolerance)


def state_reader(source: Source, hints: Hints) -> Callable[[float | None], State] | None:
    """Return the function that gives a bare state at a tolerance, or None for a problem."""
    if isinstance(source, str | os.PathLike):
        return cache(partial(read_state, source, hints)) if is_tensor_file(source) else None
    if isinstance(source, Network):
        _refuse(vars(hints), "is for arrays and tensor files; the network has it already", "")
        return lambda _: State(source)
    is_posed = isinstance(source, Problem | Patch)
    if is_posed:
        return None
    from symparent.readers.objects import object_state

    return cache(partial(object_state, source, hints))


def file_name(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else ""


def _refuse(given: dict[str, object], message: str, source: str) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(message, key=f"--{name}", source=source)


def _named(draft: Draft, source: Source, hints: Hints) -> Draft:
    """Return the draft under the name of its file, with the arguments that give it again."""
    if not (path := file_name(source)):
        return draft
    words = [path]
    for name, value in {**vars(hints), **vars(draft.choices), "any_patch": None}.items():
        flag = f"--{name.replace('_', '-')}"
        if value:
            words += [flag] if value is True else [flag, str(value)]
    problem = replace(draft.problem, name=draft.state.title(path), source=path)
    return replace(draft, problem=problem, arguments=shlex.join(words))


def undo_frame(problem: Problem) -> Problem:
    """Return the problem with its sites turned so that a hidden SU(2) is in plain view.

    Args:
        problem: It comes back as it is if no frame hides that symmetry.

    Example:
        >>> pauli = [[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
        >>> problem = sp.propose_problem(sp.Network.mps(pauli))
        >>> "su2" in sp.inspect(sp.undo_frame(problem)).report["symmetries"]
        True
    """
    frame = problem_frame(problem)
    log.info(undone_note(frame))
    if not frame:
        return problem
    copies = rotated(problem.patches, frame)
    bases = tuple(basis for basis, same in zip(problem.bases, copies, strict=True) for _ in same)
    patches = tuple(patch for same in copies for patch in same)
    return replace(problem, patches=patches, bases=bases, parameters={})


def problem_frame(problem: Problem, explorer: Explorer | None = None) -> tuple[Rotation, ...]:
    """Return the frame that hides SU(2), seen on the problem's patches or on the smallest."""
    with located(source=problem.source):
        small = [patch for patch in problem.patches if patch.size <= MAX_SIZE]
        images = [patch_image(patch, problem.tolerance) for patch in small]
        seen = {
            s.name
            for p, i in zip(small, images, strict=True)
            if i.dimension < i.size
            for s in p.sites
        }
        if seen != set(problem.network.physical):
            explorer = explorer or Explorer(problem.network, problem.tolerance)
            small = list(explorer.smallest.patches) if explorer.smallest else []
            images = [explorer.image(patch) for patch in small]
        return hidden_frame(small, images)
