"""The PROBLEM argument and the flags that say how to read it."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from symparent.cli.output import real_number
from symparent.errors import InputError
from symparent.runtime.spelling import keyword

if TYPE_CHECKING:
    from symparent.advice.draft import Choices, Draft
    from symparent.advice.sources import Source
    from symparent.problems.problem import Problem
    from symparent.readers.layout import Hints
    from symparent.reports.given import GivenHamiltonian
    from symparent.reports.hamiltonian import ParentHamiltonian

_TENSOR_FLAGS = {
    "key": ("NAME[,NAME]", "the array to read, or those of a unit cell in order"),
    "legs": (
        "ORDER",
        "the order of the axes: plr on a chain, pplr on a ladder, puldr on the square lattice",
    ),
    "tiling": ("TILING", 'checkerboard, periodic, or rows of tensors such as "A,B;B,A"'),
    "space": ("SPACE", "spin-1, qubit, qudit-3, fermion, electron, ... (default: a spin)"),
    "shape": ("SHAPE", 'the patch, such as "3 sites", 2x2, cross or star (default: proposed)'),
    "family": (
        "FAMILY",
        "heisenberg, pauli, clock, spin, invariant, general or fermion (default: what suits)",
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


def add_term_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--hamiltonian", dest="term", metavar="EXPR", help='a term of your own, such as "(S0.S1)"')
    add("--on", metavar="SHAPE", help="the shape that it is summed over (default: the first patch)")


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
    from symparent.advice.draft import Draft
    from symparent.advice.sources import posed

    found = posed(source_of(args) if source is None else source, *_reading(args, any_patch))
    return (found.problem, found) if isinstance(found, Draft) else (found, None)


def _reading(args: argparse.Namespace, any_patch: bool = False) -> tuple[Hints, Choices]:
    from symparent.advice.draft import Choices
    from symparent.readers.layout import Hints

    choices = Choices(args.shape, args.family, args.tolerance, args.undo_frame, any_patch)
    return Hints(args.key, args.legs, args.tiling, args.space), choices


def read_subject(
    args: argparse.Namespace, name: str, is_varied: bool = False
) -> ParentHamiltonian | Problem:
    """Return what `name` holds, at the values of --set unless it is a family that `is_varied`."""
    from symparent.advice.sources import stated_problem
    from symparent.advice.values import with_values
    from symparent.readers.files import is_tensor_file
    from symparent.readers.problem_file import is_hamiltonian_file, load_hamiltonian
    from symparent.runtime.progress import log

    if is_hamiltonian_file(name):
        hamiltonian = load_hamiltonian(name)
        return hamiltonian.at(set_values(args)) if args.set and not is_varied else hamiltonian
    source, needs_patch = with_values(name, set_values(args)), getattr(args, "projector", False)
    has_own_sites = not needs_patch and (args.term is None or args.on is not None)
    if has_own_sites and not is_tensor_file(name):
        return stated_problem(source, *_reading(args))
    problem, draft = read_source(args, source, any_patch=not needs_patch)
    for line in draft.assumed if draft else ():
        log.info("assumed: %s", line)
    return problem


def read_given(args: argparse.Namespace, name: str) -> GivenHamiltonian | None:
    """Return the user's own Hamiltonian, or None if `name` is a file of ours to take as it is."""
    from symparent.readers.problem_file import is_hamiltonian_file
    from symparent.search.given import given_in

    if is_hamiltonian_file(name):
        refuse_reading_flags(args)
        if args.term is None and args.on is None:
            return None
    return given_in(read_subject(args, name), args.term, args.on)


def refuse_reading_flags(args: argparse.Namespace) -> None:
    for flag, value in source_options(args).items():
        if value:
            message = "is for tensor and problem files; a Hamiltonian's file has its own tensors"
            raise InputError(message, key="--" + flag.replace("_", "-"))


def _tolerance(text: str) -> float:
    value = real_number(text)
    if not 0 < value <= 1e-3:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0 and at most 1e-3")
    return value
