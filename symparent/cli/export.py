"""symparent export"""

from __future__ import annotations

import argparse
import sys

from symparent.cli.output import positive_integer, print_json
from symparent.errors import InputError
from symparent.exports import TARGETS, export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("hamiltonian", metavar="H.json", help="a Hamiltonian file or a built-in name")
    add("--to", required=True, type=str.lower, choices=TARGETS, help="the format")
    add("-o", "--output", metavar="FILE", help="where to write it (default: stdout)")
    add("--fragment", action="store_true", help="latex: no preamble, for \\input")
    add(
        "--rows", type=positive_integer, metavar="N", help="text, latex: cut a long table to N rows"
    )
    add("--patch", type=int, metavar="K", help="npz: which of several patches, counted from 0")
    add("--torus", metavar="SIZE", help='script: its default cluster, such as 8 or "3,0;0,2"')
    add("--heisenberg", action="store_true", help="multiply projectors out in Heisenberg products")


def run(args: argparse.Namespace) -> int:
    from symparent.readers.problem_file import load_hamiltonian
    from symparent.runtime.progress import log

    if args.to == "npz" and args.output is None:
        raise InputError("npz is a binary format; name a file, as in -o h.npz", key="--output")
    hamiltonian = load_hamiltonian(args.hamiltonian)
    names = "fragment", "rows", "patch", "torus", "heisenberg"
    options = {name: getattr(args, name) for name in names}
    try:
        content = export(hamiltonian, args.to, args.output, **options)
    except InputError as error:
        if error.key in options:
            error.key = f"--{error.key}"
        raise
    if hamiltonian.status != "exact":
        log.warning("note: %s", hamiltonian.label)
    if args.json:
        text = content if args.output is None else None
        print_json(
            {"to": args.to, "status": hamiltonian.status, "output": args.output, "content": text}
        )
    elif args.output is None:
        sys.stdout.write(str(content))
    else:
        log.info("wrote %s", args.output)
    return 0
