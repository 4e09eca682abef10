"""symparent verify"""

from __future__ import annotations

import argparse

from symparent.cli.output import positive_integer, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="H.json")
    parser.add_argument("--torus")
    parser.add_argument("--torus-sites", type=positive_integer)
    parser.add_argument("--levels", type=positive_integer)
    parser.add_argument("--expect-degeneracy", type=positive_integer)
    parser.add_argument("--projector", action="store_true")
    parser.add_argument("--allow-wrap", action="store_true")
    parser.add_argument("--hamiltonian")


def run(args: argparse.Namespace) -> int:
    from symparent.formats.hamiltonian_file import load_hamiltonian
    from symparent.formats.problem_file import load_problem
    from symparent.verification.verify import verify

    name = args.sources[0]
    source = load_hamiltonian(name) if name.endswith(".json") else load_problem(name)
    result = verify(
        source,
        args.torus,
        sites=args.torus_sites,
        levels=args.levels,
        projector=args.projector,
        term=args.hamiltonian,
        expect_degeneracy=args.expect_degeneracy,
        allow_wrap=args.allow_wrap,
        checkpoint=True,
    )
    print_json(result.to_dict()) if args.json else print(result)
    return 0 if result.verified else 3
