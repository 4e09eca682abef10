"""The PROBLEM argument and the flags that say how to read it."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from symparent.cli.output import real_number
from symparent.errors import InputError
from symparent.runtime.spelling import keyword

if TYPE_CHECKING:
    from symparent.advice.draft import Draft
    from symparent.advice.sources import Source
    from symparent.problems.problem import Problem

_TENSOR_FLAGS = {
    "key": ("NAME[,NAME]", "the array to read, or those of a unit cell in order"),
    "legs": (
        "ORDER",
        "the order of the axes: plr on a chain, pplr on a ladder, puldr on the square lattice",
    ),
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
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance", type=_tolerance, metavar="EPS", help="trust the tensors only this far"
    )
    parser.add_argument(
        "--undo-frame", action="store_true", help="turn sites so that a hidden SU(2) shows"
    )
    group = parser.add_argument_group(
        "tensor files (NumPy, MATLAB, JLD2, JSON, TeNPy, ITensor, peps-torch)"
    )
    for flag, (metavar, job) in _TENSOR_FLAGS.items():
        read = keyword if flag in ("space", "family") else str
        group.add_argument(f"--{flag}", type=read, metavar=metavar, help=job)


def add_set_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="the value of a parameter, such as g=0.3; may repeat",
    )


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"'{text}' gives no parameter a value; write as in g=0.3")
    return name.strip(), value


def set_values(args: argparse.Namespace) -> dict[str, str]:
    pairs = getattr(args, "set", [])
    if len(values := dict(pairs)) < len(set(pairs)):
        raise InputError("gives a parameter two values; remove one", key="--set")
    return values


def source_of(args: argparse.Namespace) -> Source:
    """Return the PROBLEM argument, at the values of --set if there are any."""
    from symparent.advice.values import with_values

    return with_values(args.problem, set_values(args))


def source_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in (*_TENSOR_FLAGS, "tolerance", "undo_frame")}


def read_source(
    args: argparse.Namespace, source: Source | None = None, any_patch: bool = False
) -> tuple[Problem, Draft | None]:
    """Return the problem, and the draft if it was proposed for a tensor file."""
    from symparent.advice.draft import Choices, Draft
    from symparent.advice.sources import posed
    from symparent.readers.layout import Hints

    hints = Hints(args.key, args.legs, args.tiling, args.space)
    choices = Choices(args.shape, args.family, args.tolerance, args.undo_frame, any_patch)
    found = posed(source_of(args) if source is None else source, hints, choices)
    return (found.problem, found) if isinstance(found, Draft) else (found, None)


def _tolerance(text: str) -> float:
    value = real_number(text)
    if not 0 < value <= 1e-3:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0 and at most 1e-3")
    return value
