"""The PROBLEM argument of init, inspect, solve and scan."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from symparent.errors import InputError

if TYPE_CHECKING:
    from symparent.formats.imports.proposal import Draft
    from symparent.problems.problem import Problem

_TENSOR_FLAGS = {
    "key": ("NAME[,NAME]", "the array to read, or those of a unit cell in order"),
    "legs": ("ORDER", "the order of the axes: plr on a chain, puldr on the square lattice"),
    "tiling": ("TILING", 'checkerboard, periodic, or rows of tensors such as "A,B;B,A"'),
    "space": ("SPACE", "spin-1, qubit, qudit-3, ... (default: a spin)"),
    "shape": ("SHAPE", 'the patch, such as "3 sites", 2x2, cross or star (default: proposed)'),
    "family": ("FAMILY", "heisenberg, pauli or general (default: what suits the symmetry)"),
}


class Source(NamedTuple):
    """`assumed` lists what was chosen for the user. If it has entries, `solve` scans.

    `draft` is there if the problem was proposed for a tensor file.
    """

    problem: Problem
    assumed: tuple[str, ...] = ()
    draft: Draft | None = None


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem", metavar="PROBLEM", help="a problem file, a built-in name or a tensor file"
    )
    parser.add_argument(
        "--tolerance", type=_tolerance, metavar="EPS", help="trust the tensors only this far"
    )
    parser.add_argument(
        "--undo-frame", action="store_true", help="turn sites so that a hidden SU(2) shows"
    )
    group = parser.add_argument_group("tensor files (.npy, .npz, .mat, TeNPy's HDF5, peps-torch)")
    for flag, (metavar, job) in _TENSOR_FLAGS.items():
        group.add_argument(f"--{flag}", metavar=metavar, help=job)


def read_source(args: argparse.Namespace, any_patch: bool = False) -> Source:
    from symparent.formats.imports.files import is_tensor_file
    from symparent.formats.imports.layout import Hints
    from symparent.formats.imports.proposal import Choices, draft_file
    from symparent.formats.problem_file import load_problem

    if is_tensor_file(args.problem):
        family = args.family and args.family.strip().lower()
        draft = draft_file(
            args.problem,
            Hints(args.key, args.legs, args.tiling, args.space),
            Choices(args.shape, family, args.tolerance, args.undo_frame, any_patch),
        )
        return Source(draft.problem, draft.assumed, draft)
    problem = load_problem(args.problem, tolerance=args.tolerance)
    for flag in _TENSOR_FLAGS:
        if getattr(args, flag) is not None:
            message = "is for tensor files; set this in the problem file (`init` prints a copy)"
            raise InputError(message, key=f"--{flag}", source=args.problem)
    return Source(_with_frame_undone(problem) if args.undo_frame else problem)


def _with_frame_undone(problem: Problem) -> Problem:
    from symparent.formats.imports.proposal import undone_note
    from symparent.formats.inspection import problem_frame
    from symparent.networks.rotation import rotated
    from symparent.runtime.progress import log

    frame = problem_frame(problem)
    log.warning(undone_note(frame))
    if not frame:
        return problem
    copies = rotated(problem.patches, frame)
    bases = tuple(basis for basis, same in zip(problem.bases, copies, strict=True) for _ in same)
    return replace(problem, patches=tuple(p for same in copies for p in same), bases=bases)


def _tolerance(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = 0.0
    if not 0 < value <= 1e-3:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0 and at most 1e-3")
    return value
