"""The PROBLEM argument of inspect, solve and scan."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from symparent.problems.problem import Problem


class Source(NamedTuple):
    """`assumed` lists what was chosen for the user. If it has entries, `solve` scans."""

    problem: Problem
    assumed: tuple[str, ...] = ()


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file or a built-in name")


def read_source(args: argparse.Namespace) -> Source:
    from symparent.formats.problem_file import load_problem

    return Source(load_problem(args.problem))
