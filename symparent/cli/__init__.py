"""The command line: one module per verb, with nothing but arguments and printing.

A verb's module has `add_arguments(parser)` and `run(args) -> exit code`. It imports the library
inside `run`, so that `--help` stays quick.
"""

from __future__ import annotations

import argparse
import atexit
import errno
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stdout, suppress
from importlib import import_module

from symparent import __version__
from symparent.cli.derive import unflagged
from symparent.cli.output import print_json
from symparent.errors import SymparentError
from symparent.runtime.interrupts import prompt_interrupt
from symparent.runtime.progress import heartbeat
from symparent.runtime.writing import writing_to

_VERBS = {
    "list": "the built-in states, one line each",
    "init": "print a commented problem file to start from",
    "inspect": "image, injectivity, symmetries, blocks and basis size; solves nothing",
    "solve": "find a parent Hamiltonian in the basis, or show that there is none",
    "scan": "walk a ladder of growing bases and name the simplest that succeeds",
    "verify": "exact diagonalisation on a ring, a torus or an open cluster",
    "prove": "turn a result into a proof in exact arithmetic",
    "check": "re-check a proof",
    "export": "write a Hamiltonian for a paper or for another program",
    "derive": "reduce an SU(2)-invariant expression, step by step",
}


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="symparent",
        description="Simple, exact parent Hamiltonians for MPS and PEPS.",
        epilog="Exit codes: 0 yes, 2 bad input, 3 a definite no, 4 undecided.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"symparent {__version__}")
    verbs = parser.add_subparsers(dest="verb", required=True, metavar="COMMAND")
    for verb, job in _VERBS.items():
        # Abbreviated flags would stop working whenever a flag is added.
        sub = verbs.add_parser(verb, help=job, description=job, allow_abbrev=False)
        if verb in argv[:1]:
            module = import_module(f"symparent.cli.{verb}")
            module.add_arguments(sub)
            sub.add_argument("--json", action="store_true", help="print one JSON object")
            sub.add_argument("-q", "--quiet", action="store_true", help="no progress on stderr")
            sub.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    is_own_process = argv is None
    if argv is None:
        argv = sys.argv[1:]
        # Ending as on Ctrl-C removes a half-written file.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # NumPy and SciPy each bring a BLAS, whose idle threads would spin on the other's cores.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale lacks
        # A large basis is a million small tuples, none of them garbage.
        gc.set_threshold(100_000)
        # Python would end by searching all that is loaded for garbage, for up to half a second.
        atexit.register(gc.freeze)
    try:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "stdout is closed")
        try:
            return _run(_arguments(argv), is_own_process)
        finally:
            sys.stdout.flush()
    except OSError as error:
        _discard_stdout()
        cause = (f"{error.filename}: " if error.filename else "") + (error.strerror or str(error))
        return _fail(f"cannot write the output ({cause})", 2, False)


def _arguments(argv: Sequence[str]) -> argparse.Namespace:
    argv = unflagged(argv) if "derive" in argv[:1] else argv
    # argparse would hide a failure to print its help.
    printed = io.StringIO()
    try:
        with redirect_stdout(printed):
            return _parser(argv).parse_args(argv)
    finally:
        if printed.getvalue():
            sys.stdout.write(printed.getvalue())


def _run(args: argparse.Namespace, is_own_process: bool) -> int:
    log, handler = logging.getLogger("symparent"), logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if args.quiet else logging.INFO)
    try:
        outputs = [path for flag in ("output", "plot") if (path := vars(args).get(flag))]
        with writing_to(outputs), ExitStack() as watchers:
            if is_own_process:
                watchers.enter_context(
                    prompt_interrupt(lambda: _fail("interrupted", 130, args.json))
                )
                watchers.enter_context(heartbeat())
            return args.run(args)
    except SymparentError as error:
        return _fail(str(error), error.exit_code, args.json)
    except MemoryError:
        return _fail("ran out of memory; take a smaller patch, basis or cluster", 2, args.json)
    except KeyboardInterrupt:
        return _fail("interrupted", 130, args.json)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _discard_stdout() -> None:
    """Keep the interpreter from failing once more when it flushes stdout at its exit."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _fail(message: str, code: int, as_json: bool) -> int:
    if as_json:
        print_json({"error": message})
        sys.stdout.flush()
    with suppress(OSError):
        print(f"symparent: {message}", file=sys.stderr, flush=True)
    return code
