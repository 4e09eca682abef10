"""symparent verify"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from symparent.cli.output import positive_integer, print_json
from symparent.cli.source import (
    add_reading_arguments,
    add_set_argument,
    add_term_arguments,
    read_subject,
    refuse_reading_flags,
    set_values,
)
from symparent.errors import InputError, located
from symparent.runtime.spelling import keyword

if TYPE_CHECKING:
    from symparent.problems.problem import Problem
    from symparent.reports.hamiltonian import ParentHamiltonian

_PLOTTED_LEVELS = 12
_WHOLE_SPECTRUM = 8192
_SPECTRUM_ONLY = ("levels", "expect_degeneracy", "term", "on", "no_symmetry", "expect", "vary")
_UNUSED = {
    "intersection": (
        *_SPECTRUM_ONLY,
        "plot",
        "checkpoint",
        "scheduler",
        "allow_wrap",
        "truncate",
        "closure",
    ),
    "truncate": (*_SPECTRUM_ONLY, "projector", "open"),
    "vary": ("checkpoint",),
}


class _Case(NamedTuple):
    name: str
    source: ParentHamiltonian | Problem
    projector: bool = False
    term: str | None = None
    on: str | None = None

    @property
    def label(self) -> str:
        return "projector" if self.projector else self.term or Path(self.name).name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="H.json",
        help="Hamiltonian files, problems with [[sum]] or built-in names; with --projector or "
        "--hamiltonian, any PROBLEM or a tensor file",
    )
    where = parser.add_argument_group("the cluster (give one)").add_mutually_exclusive_group()
    where.add_argument("--torus", help='a ring\'s cells (8), or two integer vectors ("3,0;0,2")')
    where.add_argument(
        "--torus-sites",
        type=positive_integer,
        metavar="N",
        help="the roundest torus of N sites that the patch fits",
    )
    where.add_argument("--open", metavar="CELLS", help="an open chain (8), or an open block (3x2)")
    where.add_argument(
        "--intersection",
        metavar="REGION",
        help='an open region of translates of the patch (2, 2x1 or "0,0;1,0"): is the kernel of '
        "its terms its image?",
    )
    add = parser.add_argument
    add(
        "--closure",
        type=keyword,
        choices=("periodic", "antiperiodic"),
        help="the sign of a fermion that goes round the ring; default: periodic",
    )
    add("--projector", action="store_true", help="test the canonical projector term")
    add_term_arguments(parser)
    add("--levels", type=positive_integer, metavar="K", help="the K lowest eigenvalues")
    add("--expect-degeneracy", type=positive_integer, metavar="N", help="exit 3 unless it is N")
    add(
        "--expect",
        type=keyword,
        choices=("ground-state", "eigenstate"),
        help="what the state must be; default: what the file's status claims",
    )
    add(
        "--vary",
        type=_values,
        metavar="NAME=FROM:TO:COUNT",
        help="follow gap and degeneracy along a family, as in g=-1:1:21",
    )
    add("--plot", metavar="FILE", help="draw the spectra side by side (.pdf, .png or .svg)")
    add(
        "--truncate",
        type=positive_integer,
        nargs="?",
        const=8,
        metavar="STEPS",
        help="follow overlap and splitting as small coefficients are dropped (default: 8 steps)",
    )
    add("--allow-wrap", action="store_true", help="let the patch meet itself if no product does")
    add("--no-symmetry", action="store_true", help="diagonalise in the whole space")
    add("--checkpoint", metavar="DIR", help="keep finished sectors here, and resume from them")
    add("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask scheduler")
    add_set_argument(parser)
    add_reading_arguments(parser)


def _values(text: str) -> tuple[str, list[str]]:
    """Return the name and evenly spaced values, which are as exact as the two ends."""
    found = re.fullmatch(r"\s*([^=\s]+)\s*=([^:]+):([^:]+):\s*0*([1-9]\d{0,3})\s*", text)
    if not found:
        raise argparse.ArgumentTypeError(
            f"cannot read '{text}'; write as in g=-1:1:21, with at most 9,999 values"
        )
    name, first, last, steps = *found.groups()[:3], int(found[4]) - 1
    between = [f"(({first})*{steps - k} + ({last})*{k})/{steps}" for k in range(1, steps)]
    return name, [first, *between, last][: steps + 1]


def run(args: argparse.Namespace) -> int:
    from symparent.plots.saving import figure_format

    if all(
        x is None for x in (args.torus, args.torus_sites, args.open, args.intersection, args.vary)
    ):
        raise InputError('name the cluster: --torus 8, --torus "3,0;0,2" or --torus-sites 18')
    for mode, options in _UNUSED.items():
        for option in options if getattr(args, mode) is not None else ():
            if getattr(args, option):
                flag = "--hamiltonian" if option == "term" else "--" + option.replace("_", "-")
                raise InputError(f"has no effect with --{mode}; remove one of them", key=flag)
    if args.plot is not None:
        figure_format(args.plot)
    cases = _cases(args)
    if args.truncate:
        return _truncate(args, cases)
    if args.vary:
        return _vary(args, cases)
    if args.intersection is None:
        return _spectra(args, cases)
    from symparent.verification.intersection import intersection

    results = []
    for case in cases:
        with located(source=case.name):
            results.append(intersection(case.source, args.intersection, projector=case.projector))
    return _report(args, cases, results)


def _cases(args: argparse.Namespace) -> list[_Case]:
    """Return the terms asked for by option, then each file's own."""
    from symparent.problems.problem import Problem

    if args.on is not None and args.term is None:
        raise InputError("goes with --hamiltonian; give that too", key="--on")
    loaded = [(name, read_subject(args, name, bool(args.vary))) for name in args.sources]
    problems = [(name, source) for name, source in loaded if isinstance(source, Problem)]
    if not problems:
        refuse_reading_flags(args)
    cases = []
    for name, source in problems or loaded[:1]:
        if args.term is not None:
            cases.append(_Case(name, source, term=args.term, on=args.on))
        if args.projector:
            cases.append(_Case(name, source, projector=True))
    for name, problem in () if cases else problems:
        if not problem.sums:
            raise InputError(
                f"is a problem, not a Hamiltonian; run `symparent solve {name} -o H.json` and "
                "verify that file, or add --projector or --hamiltonian EXPR",
                source=name,
            )
    files = [pair for pair in loaded if not isinstance(pair[1], Problem)]
    return cases + [_Case(*pair) for pair in (files if cases else loaded)]


def _spectra(args: argparse.Namespace, cases: Sequence[_Case]) -> int:
    from symparent.diagonalisation.checkpoint import Store
    from symparent.runtime.scheduler import scheduler_executor
    from symparent.verification.subject import subject_of
    from symparent.verification.verify import VerifyOptions, cluster_of, verify_on

    levels = args.levels or (_PLOTTED_LEVELS if args.plot else None)
    options = VerifyOptions(
        levels, args.expect_degeneracy, not args.no_symmetry, args.allow_wrap, args.expect
    )
    runs, results = [], []
    # Every cluster is checked before the first long run starts.
    for case in cases:
        with located(source=case.name):
            subject = subject_of(case.source, case.projector, case.term, case.on)
            cluster = cluster_of(
                subject, args.torus, args.torus_sites, args.open, args.allow_wrap, args.closure
            )
        runs.append((case.name, subject, cluster))
    with Store(args.checkpoint or True) as store, scheduler_executor(args.scheduler) as executor:
        for name, subject, cluster in runs:
            with located(source=name):
                # A tower runs through the whole spectrum, which a plot then shows.
                is_whole = subject.tower and args.plot and cluster.size <= _WHOLE_SPECTRUM
                asked = (
                    replace(options, levels=args.levels or cluster.size) if is_whole else options
                )
                results.append(verify_on(subject, cluster, asked, executor, store))
    if args.plot:
        from symparent.plots.spectra import plot_spectra

        plot_spectra(results, [case.label for case in cases], args.plot)
    return _report(args, cases, results)


def _vary(args: argparse.Namespace, cases: Sequence[_Case]) -> int:
    from symparent.runtime.scheduler import scheduler_executor
    from symparent.verification.along import vary

    (name, source, projector, term, on), *others = cases
    if others:
        raise InputError("takes one Hamiltonian; run it once for each", key="--vary")
    shared = ("open", "levels", "expect", "expect_degeneracy", "allow_wrap", "closure")
    with scheduler_executor(args.scheduler) as executor, located(source=name):
        variation = vary(
            source,
            args.vary[0],
            args.vary[1],
            args.torus,
            parameters=set_values(args),
            sites=args.torus_sites,
            projector=projector,
            term=term,
            on=on,
            symmetries=not args.no_symmetry,
            executor=executor,
            **{option: getattr(args, option) for option in shared},
        )
    if args.plot:
        from symparent.plots.variation import plot_variation

        plot_variation(variation, args.plot)
    if args.json:
        print_json({"source": name, **variation.to_dict()})
    else:
        print(variation)
    return _exit_code(variation.verified, variation.has_failed)


def _truncate(args: argparse.Namespace, cases: Sequence[_Case]) -> int:
    from symparent.reports.hamiltonian import ParentHamiltonian
    from symparent.runtime.scheduler import scheduler_executor
    from symparent.verification.truncation import truncation

    name, source, *_ = cases[0]
    if len(cases) > 1 or not isinstance(source, ParentHamiltonian):
        raise InputError("takes one Hamiltonian; run it once for each", key="--truncate")
    with scheduler_executor(args.scheduler) as executor, located(source=name):
        study = truncation(
            source,
            args.torus,
            sites=args.torus_sites,
            steps=args.truncate,
            closure=args.closure,
            allow_wrap=args.allow_wrap,
            checkpoint=args.checkpoint or True,
            executor=executor,
        )
    if args.plot:
        from symparent.plots.truncation import plot_truncation

        plot_truncation(study, args.plot)
    if args.json:
        print_json(study.to_dict())
    else:
        print(study)
    return 0


def _report(args: argparse.Namespace, cases: Sequence[_Case], results: Sequence[Any]) -> int:
    verified = all(result.verified for result in results)
    pairs = list(zip(cases, results, strict=True))
    if args.json:
        tables = [{"source": case.name, **result.to_dict()} for case, result in pairs]
        print_json(
            {**tables[0], "verified": verified, "results": tables} if tables[1:] else tables[0]
        )
    else:
        print("\n\n".join(f"{'source':<16}{case.name}\n{result}" for case, result in pairs))
    return _exit_code(verified, any(result.failures for result in results))


def _exit_code(verified: bool, has_failed: bool) -> int:
    if verified:
        return 0
    return 3 if has_failed else 4
