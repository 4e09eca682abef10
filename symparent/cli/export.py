"""symparent export"""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from symparent.cli.output import positive_integer, print_json, whole_number
from symparent.cli.source import (
    add_reading_arguments,
    add_set_argument,
    add_term_arguments,
    read_given,
    set_values,
)
from symparent.errors import InputError
from symparent.exports import TARGETS, export
from symparent.hamiltonians.status import Status
from symparent.runtime.spelling import keyword

if TYPE_CHECKING:
    from symparent.proofs.proof import Proof
    from symparent.reports.certificate import Certificate
    from symparent.reports.hamiltonian import ParentHamiltonian


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "hamiltonian",
        metavar="H.json",
        help="a Hamiltonian or proof file, a built-in name, or a PROBLEM with "
        "[[sum]] or --hamiltonian",
    )
    add("--to", required=True, type=keyword, choices=TARGETS, help="the format")
    add("-o", "--output", metavar="FILE", help="where to write it (default: stdout)")
    add("--fragment", action="store_true", help="latex, derivation: no preamble, for \\input")
    add(
        "--rows", type=positive_integer, metavar="N", help="text, latex: cut a long table to N rows"
    )
    add(
        "--patch",
        type=whole_number,
        metavar="K",
        help="npz: which of several patches, counted from 0",
    )
    add(
        "--torus",
        metavar="SIZE",
        help='itensor, xdiag, script: the cluster, such as 8 or "3,0;0,2"',
    )
    add("--open", metavar="CELLS", help="itensor, xdiag: an open chain (8), or an open block (3x2)")
    add("--heisenberg", action="store_true", help="multiply projectors out in Heisenberg products")
    add_set_argument(parser)
    add_term_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from symparent.readers.builtin import find_file
    from symparent.readers.problem_file import load_hamiltonian
    from symparent.runtime.progress import log

    if args.to == "npz" and args.output is None:
        raise InputError("npz is a binary format; name a file, as in -o h.npz", key="--output")
    proof, given = None, read_given(args, args.hamiltonian)
    if not given and args.to in ("latex", "derivation") and not args.heisenberg:
        from symparent.proofs.proof import read_proof

        proof = read_proof(find_file(args.hamiltonian, ".json"))
    subject: Proof | ParentHamiltonian | Certificate
    if proof:
        if args.set:
            proof.hamiltonian.at(set_values(args))  # a proof holds at its own values only
        subject, status = proof, proof.verdict.claim
    elif args.to == "derivation" and not given and (refuted := _certificate(args.hamiltonian)):
        subject, status = refuted, Status.INFEASIBLE
    else:
        subject = given or load_hamiltonian(args.hamiltonian)
        subject = subject.at(set_values(args)) if args.set and not given else subject
        if (status := subject.status) is not Status.EXACT:
            log.warning("note: %s", subject.label)
    names = "fragment", "rows", "patch", "torus", "open", "heisenberg"
    options = {name: getattr(args, name) for name in names}
    try:
        content = export(subject, args.to, args.output, **options)
    except InputError as error:
        if error.key in options:
            error.key = f"--{error.key}"
        raise
    if args.json:
        text = content if args.output is None else None
        print_json({"to": args.to, "status": status, "output": args.output, "content": text})
    elif args.output is None:
        sys.stdout.write(str(content))
    else:
        log.info("wrote %s", args.output)
    return 0


def _certificate(name: str) -> Certificate | None:
    from symparent.readers.builtin import find_file
    from symparent.reports.certificate import certificate_from_document
    from symparent.reports.stored import read_document

    top = read_document(find_file(name, ".json"))
    return certificate_from_document(top, name) if "certificate" in top else None
