"""symparent solve"""

from __future__ import annotations

import argparse
import shlex
from dataclasses import fields
from typing import TYPE_CHECKING

from symparent.cli.output import positive_integer, print_json, real_number
from symparent.cli.source import add_set_argument, add_source_arguments, source_of, source_options
from symparent.runtime.progress import log
from symparent.runtime.spelling import keyword
from symparent.search.options import METHODS, STEPS, Options
from symparent.search.registry import objective_names

if TYPE_CHECKING:
    from symparent.reports.solution import Solution


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    add_set_argument(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="H.json", help="write the Hamiltonian, or the certificate")
    add(
        "--objective",
        type=keyword,
        choices=objective_names(),
        default="feasible",
        help="default: feasible",
    )
    add("--method", type=keyword, choices=METHODS, default="auto", help="default: auto")
    add("--region", metavar="R", help="for a test of the zero modes: translates, such as 2x1")
    add(
        "--min-margin",
        type=real_number,
        metavar="M",
        help="for sparse and --closest-to; default: 0.01",
    )
    add("--closest-to", metavar="EXPR", help="the Hamiltonian nearest this term per cell")
    add("--all-solutions", action="store_true", help="also give the whole space of solutions")
    add("--symbolic", action="store_true", help="give the couplings as formulas in the parameters")
    add("--ends", action="store_true", help="take a finite MPS whole, with terms at its ends")
    add("--tower", metavar="Z", help="for eigenstate: keep the coefficient of each power of Z")
    add("--step", type=keyword, choices=STEPS, help="for the method gradient; default: adaptive")
    add("--max-steps", type=positive_integer, metavar="N", help="for the method gradient")
    add("--verbose", action="store_true", help="also print the solver's figures and choices")
    add("--plot", metavar="FILE", help="draw the result (.png, .pdf or .svg)")
    add("--no-symmetry", action="store_true", help="use no symmetry, as `use = []` does")


def run(args: argparse.Namespace) -> int:
    from symparent.advice.solving import solve
    from symparent.plots.saving import figure_format
    from symparent.runtime.writing import check_writable

    if args.output:
        check_writable(args.output)
    if args.plot:
        figure_format(args.plot)
    chosen = {option.name: getattr(args, option.name) for option in fields(Options)}
    symmetries = () if args.no_symmetry else None
    solution = solve(
        source_of(args), symmetries=symmetries, ends=args.ends, **source_options(args), **chosen
    )
    if args.output and (solution.certificate or solution.status.has_terms):
        solution.save(args.output)
    elif args.output:
        log.warning(
            "nothing was written to %s, since the answer is %s", args.output, solution.status
        )
    if args.json:
        print_json({**solution.report, "advice": solution.advice})
    else:
        print(solution.text(args.verbose), *_next_steps(solution, args), sep="\n")
    if args.plot:
        from symparent.plots.solution import plot_solution

        plot_solution(solution, args.plot)
    return solution.status.exit_code


def _next_steps(solution: Solution, args: argparse.Namespace) -> list[str]:
    if not solution.status.has_terms:
        return []
    from symparent.verification.suggest import suggested_cluster

    path = shlex.quote(args.output or "H.json")
    first = "ask" if args.output else "save H with -o H.json, then ask"
    claim = solution.hamiltonian.claim
    is_lattice = claim.is_of_the_lattice
    if is_lattice and claim.is_fit:
        return []  # a small ring of a numerical state is another state
    if (cluster := suggested_cluster(solution.hamiltonian)) is None:
        return ["This speaks of the patch only. The network vanishes on every small torus."]
    scope = "For the ground space"
    if solution.problem.boundary and not is_lattice:
        scope = "For the gap"
    elif is_lattice:
        scope = "For the state's place in the spectrum"
    elif "lattice" in solution.report:
        scope = "For the degeneracy and the gap"
    return [
        f"{scope} on the lattice, {first}:",
        f"  symparent verify {path} {cluster}",
    ]
