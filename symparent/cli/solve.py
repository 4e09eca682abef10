"""symparent solve"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from symparent.cli.output import positive_integer, print_json
from symparent.cli.source import add_source_arguments, read_source
from symparent.parent.options import METHODS, OBJECTIVES, STEPS

if TYPE_CHECKING:
    from symparent.parent.solution import Solution

EXIT_CODES = {"infeasible": 3, "undecided": 4}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="H.json", help="write the Hamiltonian, or the certificate")
    add("--objective", choices=OBJECTIVES, default="feasible", help="default: feasible")
    add("--method", choices=METHODS, default="auto", help="default: auto")
    add("--min-margin", type=float, metavar="M", help="for sparse and --closest-to; default: 0.01")
    add("--closest-to", metavar="EXPR", help="the parent Hamiltonian nearest this term per cell")
    add("--all-solutions", action="store_true", help="also give the whole space of solutions")
    add("--step", choices=STEPS, help="for the method gradient; default: adaptive")
    add("--max-steps", type=positive_integer, metavar="N", help="for the method gradient")
    add("--plot", metavar="FILE", help="draw the result (.png, .pdf or .svg)")
    add("--no-symmetry", action="store_true", help="use no symmetry, as `use = []` does")


def run(args: argparse.Namespace) -> int:
    from symparent.parent.find import find_parent
    from symparent.runtime.files import check_writable

    if args.output:
        check_writable(args.output)
    source = read_source(args)
    solution = find_parent(
        source.problem,
        objective=args.objective,
        method=args.method,
        symmetries=() if args.no_symmetry else None,
        min_margin=args.min_margin,
        closest_to=args.closest_to,
        all_solutions=args.all_solutions,
        step=args.step,
        max_steps=args.max_steps,
    )
    return finish(solution, args, {})


def finish(solution: Solution, args: argparse.Namespace, extra: dict[str, object]) -> int:
    """Save and print a solution, and give its exit code."""
    if args.output and solution.status != "undecided":
        solution.save(args.output)
    if args.json:
        print_json({**solution.report, "advice": solution.advice, **extra})
    else:
        print(solution)
    return EXIT_CODES.get(solution.status, 0)
