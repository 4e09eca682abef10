"""symparent prove"""

from __future__ import annotations

import argparse
import shlex

from symparent.cli.check import verdict_table
from symparent.cli.output import print_json, whole_number
from symparent.cli.source import add_set_argument, set_values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result",
        metavar="H.json",
        help="a file written by `symparent solve -o`, or a built-in Hamiltonian",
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


def run(args: argparse.Namespace) -> int:
    from symparent.proofs.prove import prove
    from symparent.readers.builtin import find_file
    from symparent.readers.problem_file import load_hamiltonian
    from symparent.runtime.writing import check_writable

    if args.output is not None:
        check_writable(args.output)
    proof = prove(
        load_hamiltonian(args.result).at(set_values(args))
        if args.set
        else find_file(args.result, ".json"),
        lattice=args.lattice,
        region=args.region,
        window=args.window,
    )
    if args.output is not None:
        proof.save(args.output)
    if args.json:
        print_json(verdict_table(proof.verdict))
    elif args.output is None:
        print(f"{proof}\nAdd -o PROOF.json to keep the proof.")
    else:
        print(f"{proof}\nTo check it again: symparent check {shlex.quote(args.output)}")
    return 0
