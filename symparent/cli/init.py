"""symparent init"""

from __future__ import annotations

import argparse
import os
import sys

from symparent.cli.output import print_json
from symparent.cli.source import add_source_arguments, read_source
from symparent.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write a new file; default: stdout")


def run(args: argparse.Namespace) -> int:
    from symparent.advice.commented import annotated, draft_text, problem_text
    from symparent.readers.builtin import find_file
    from symparent.readers.files import is_tensor_file
    from symparent.runtime.files import read_text
    from symparent.runtime.writing import check_writable, write_text

    if args.output:
        check_writable(args.output)
        if os.path.isfile(args.output) and os.path.getsize(args.output):
            raise InputError("exists already; remove it, or name a new file", source=args.output)
    problem, draft = read_source(args)
    if draft is not None and is_tensor_file(args.problem):
        text = draft_text(draft, _seen_from(args.output, args.problem))
    elif args.tolerance or args.undo_frame or os.path.exists(args.problem):
        # Written out in full, the copy needs none of the files that the original names.
        text = problem_text(problem)
    else:
        built_in = read_text(find_file(args.problem, ".toml"))
        text = problem_text(problem) if "[state]" in built_in else annotated(built_in)
    if args.output:
        write_text(args.output, text)
    if args.json:
        print_json({"text": text, "assumed": draft.assumed if draft else []})
    elif not args.output:
        sys.stdout.buffer.write(text.encode())  # TOML is UTF-8, whatever the locale
    return 0


def _seen_from(output: str | None, path: str) -> str:
    """Return a problem file names its tensor files relative to itself."""
    if output is None or os.path.isabs(path):
        return path
    return os.path.relpath(os.path.realpath(path), os.path.realpath(os.path.dirname(output)))
