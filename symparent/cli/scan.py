"""symparent scan"""

from __future__ import annotations

import argparse

from symparent.cli.output import print_json
from symparent.cli.source import add_set_argument, add_source_arguments, read_source
from symparent.runtime.progress import log
from symparent.runtime.spelling import keyword
from symparent.search.options import LADDERS
from symparent.search.registry import objective_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    add_set_argument(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="H.json",
        help="write the Hamiltonian of the simplest rung that succeeds",
    )
    add(
        "--by",
        type=keyword,
        choices=LADDERS,
        help="what grows; default: the file's ladder, or its family's",
    )
    add("--every-rung", action="store_true", help="go on past the first rung that succeeds")
    add(
        "--objective",
        type=keyword,
        choices=objective_names(),
        default="feasible",
        help="default: feasible",
    )
    add("--scheduler", metavar="ADDRESS", help="solve the rungs on this Dask scheduler")


def run(args: argparse.Namespace) -> int:
    from symparent.advice.scanning import scan
    from symparent.runtime.scheduler import scheduler_executor
    from symparent.runtime.writing import check_writable

    if args.output:
        check_writable(args.output)
    problem, draft = read_source(args)
    assumed = draft.assumed if draft else ()
    with scheduler_executor(args.scheduler) as executor:
        result = scan(
            problem,
            by=args.by,
            every_rung=args.every_rung,
            objective=args.objective,
            executor=executor,
        )
    if args.output and result.simplest and result.simplest.solution:
        result.simplest.solution.save(args.output)
    elif args.output:
        log.warning("nothing was written to %s, since no rung succeeded", args.output)
    if args.json:
        print_json({**result.report, "assumed": list(assumed)})
    else:
        print(*(f"assumed: {line}" for line in assumed), result, sep="\n")
    return result.status.exit_code
