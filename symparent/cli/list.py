"""symparent list"""

from __future__ import annotations

import argparse

from symparent.cli.output import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--hamiltonians", action="store_true", help="list the stored Hamiltonians")


def run(args: argparse.Namespace) -> int:
    from symparent.readers.builtin import catalogue
    from symparent.runtime.files import builtin_files

    if args.hamiltonians:
        from symparent.readers.problem_file import load_hamiltonian

        stored = {name: load_hamiltonian(path) for name, path in builtin_files(".json").items()}
        titles = {name: f"{h.problem.name}: {len(h.terms):,} terms" for name, h in stored.items()}
    else:
        titles = catalogue()
    if args.json:
        print_json({"hamiltonians" if args.hamiltonians else "states": titles})
    else:
        width = max(map(len, titles), default=0)
        for name, title in titles.items():
            print(f"{name:<{width}}  {title}")
    return 0
