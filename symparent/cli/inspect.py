"""symparent inspect"""

from __future__ import annotations

import argparse

from symparent.cli.output import print_json
from symparent.cli.source import add_set_argument, add_source_arguments, source_of, source_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    add_set_argument(parser)


def run(args: argparse.Namespace) -> int:
    from symparent.advice.inspection import inspect

    inspection = inspect(source_of(args), **source_options(args))
    if args.json:
        print_json(inspection.report)
    else:
        print(inspection)
    return 0
