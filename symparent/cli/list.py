"""symparent list"""

from __future__ import annotations

import argparse
import tomllib

from symparent.cli.output import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--hamiltonians", action="store_true", help="list the stored Hamiltonians")


def run(args: argparse.Namespace) -> int:
    from symparent.formats.builtin import builtin_files
    from symparent.runtime.files import read_text

    if args.hamiltonians:
        from symparent.formats.hamiltonian_file import load_hamiltonian

        stored = {name: load_hamiltonian(path) for name, path in builtin_files(".json").items()}
        titles = {name: f"{h.problem.name}: {len(h.terms):,} terms" for name, h in stored.items()}
    else:
        paths = builtin_files(".toml")
        titles = {name: tomllib.loads(read_text(path))["name"] for name, path in paths.items()}
    if args.json:
        print_json({"hamiltonians" if args.hamiltonians else "states": titles})
    else:
        width = max(map(len, titles), default=0)
        for name, title in titles.items():
            print(f"{name:<{width}}  {title}")
    return 0
