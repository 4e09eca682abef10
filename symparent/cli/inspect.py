"""symparent inspect"""

from __future__ import annotations

import argparse

from symparent.cli.output import print_json
from symparent.cli.source import add_source_arguments, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from symparent.formats.inspection import inspect_problem

    source = read_source(args, any_patch=True)
    inspection = inspect_problem(source.problem, source.draft)
    if args.json:
        print_json(inspection.report)
    else:
        print(inspection)
    return 0
