"""symparent prove"""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from symparent.cli.check import verdict_table
from symparent.cli.output import print_json, whole_number
from symparent.cli.source import (
    add_reading_arguments,
    add_set_argument,
    add_term_arguments,
    read_given,
    set_values,
)
from symparent.errors import InputError

if TYPE_CHECKING:
    from symparent.reports.hamiltonian import ParentHamiltonian


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result",
        metavar="H.json",
        help="a file written by `symparent solve -o`, a built-in Hamiltonian, or a PROBLEM with "
        "[[sum]] or --hamiltonian",
    )
    parser.add_argument("-o", "--output", metavar="PROOF.json", help="write the proof here")
    add_set_argument(parser)
    add = parser.add_argument
    add("--lattice", action="store_true", help="prove the zero modes and a gap for every size")
    add("--region", metavar="R", help="with --lattice: translates of the patch, such as 3 or 2x1")
    add(
        "--window",
        type=whole_number,
        metavar="N",
        help="cells for a chain's gap: more is sharper and slower",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="with --lattice: run the regions and angles on this Dask scheduler",
    )
    add_term_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from symparent.proofs.prove import prove
    from symparent.readers.builtin import find_file
    from symparent.readers.problem_file import load_hamiltonian
    from symparent.runtime.scheduler import scheduler_executor
    from symparent.runtime.writing import check_writable

    if args.scheduler is not None and not args.lattice:
        raise InputError("goes with --lattice, whose regions and angles it runs", key="--scheduler")
    if args.output is not None:
        check_writable(args.output)
    given = read_given(args, args.result)
    subject: ParentHamiltonian | Path
    if given or args.set:
        subject = given or load_hamiltonian(args.result).at(set_values(args))
    else:
        subject = find_file(args.result, ".json")
    with scheduler_executor(args.scheduler) as executor:
        proof = prove(
            subject, lattice=args.lattice, region=args.region, window=args.window, executor=executor
        )
    if given and not args.json and (note := given.changes):
        print(note)
    if args.output is not None:
        proof.save(args.output)
    if args.json:
        print_json(verdict_table(proof.verdict))
    elif args.output is None:
        print(f"{proof}\nAdd -o PROOF.json to keep the proof.")
    else:
        print(f"{proof}\nTo check it again: symparent check {shlex.quote(args.output)}")
    return 0
