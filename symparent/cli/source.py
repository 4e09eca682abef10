"""The PROBLEM argument of init, inspect, solve and scan."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symparent.advice.draft import Draft
    from symparent.problems.problem import Problem

_TENSOR_FLAGS = {
    "key": ("NAME[,NAME]", "the array to read, or those of a unit cell in order"),
    "legs": ("ORDER", "the order of the axes: plr on a chain, puldr on the square lattice"),
    "tiling": ("TILING", 'checkerboard, periodic, or rows of tensors such as "A,B;B,A"'),
    "space": ("SPACE", "spin-1, qubit, qudit-3, ... (default: a spin)"),
    "shape": ("SHAPE", 'the patch, such as "3 sites", 2x2, cross or star (default: proposed)'),
    "family": (
        "FAMILY",
        "heisenberg, pauli, clock, spin, invariant or general (default: what suits)",
    ),
}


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


def source_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in (*_TENSOR_FLAGS, "tolerance", "undo_frame")}


def read_source(args: argparse.Namespace) -> tuple[Problem, Draft | None]:
    """Return the problem, and the draft if it was proposed for a tensor file."""
    from symparent.advice.draft import Choices, Draft
    from symparent.advice.sources import posed
    from symparent.readers.layout import Hints

    hints = Hints(args.key, args.legs, args.tiling, args.space)
    found = posed(
        args.problem, hints, Choices(args.shape, args.family, args.tolerance, args.undo_frame)
    )
    return (found.problem, found) if isinstance(found, Draft) else (found, None)


def _tolerance(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = 0.0
    if not 0 < value <= 1e-3:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0 and at most 1e-3")
    return value
