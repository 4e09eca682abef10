"""symparent derive"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from symparent.cli.output import positive_integer, print_json, real_number
from symparent.errors import InputError, located

if TYPE_CHECKING:
    from symparent.algebra.dependence import Relations
    from symparent.algebra.derivation import Derivation
    from symparent.algebra.expansion import Expansion


_WITH_VALUES = ("-o", "--output", "--matrix", "--projector")


def unflagged(argv: Sequence[str]) -> list[str]:
    """Put a space before an expression such as "-J*(S0.S1)", so that it is not read as a flag."""
    pattern = r"-(?!-|[A-Za-z]$|o[\w./]+$)"
    return [
        f" {word}" if re.match(pattern, word) and before not in _WITH_VALUES else word
        for before, word in pairwise(["", *argv])
    ]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "expression", nargs="?", metavar="EXPRESSION", help='such as "J (S0.S1) (S1.S2) + P(0,1,2)"'
    )
    what.add_argument("--matrix", metavar="FILE", help="expand the matrix in a .npy or .npz file")
    what.add_argument("--projector", metavar="PROBLEM", help="expand the canonical projector term")
    what.add_argument(
        "--relations",
        type=positive_integer,
        metavar="N",
        help="list the linear relations among the products on N spins",
    )
    add = parser.add_argument
    add("--normal-form", action="store_true", help="make equal operators give equal output")
    add("--spin", metavar="S", help="one spin, or one for each site as in 1,1/2 (default: 1/2)")
    add("--bond-projectors", action="store_true", help="write total-spin projectors, not powers")
    add("--no-steps", action="store_true", help="show only the result")
    add("--tolerance", type=real_number, metavar="T", help="how far the matrix is trusted (1e-11)")
    add("--latex", action="store_true", help="write a LaTeX document")
    add("--fragment", action="store_true", help="write LaTeX to \\input, not a whole document")
    add("-o", "--output", metavar="FILE", help="write the text or the LaTeX here")


def run(args: argparse.Namespace) -> int:
    from symparent.runtime.writing import check_writable, write_text

    if args.output:
        check_writable(args.output)
    if args.expression is not None:
        _refuse(args, "an expression", "tolerance")
    job = _relations if args.relations else _expand if args.expression is None else _derive
    result, data = job(args)
    latex = args.latex or args.fragment
    if latex or args.output or not args.json:
        text = result.latex(fragment=args.fragment) if latex else f"{result}\n"
        if args.output:
            write_text(args.output, text)
        elif args.json:
            data["latex"] = text
        else:
            print(text, end="")
    if args.json:
        print_json(data)
    return 0


def _refuse(args: argparse.Namespace, job: str, *options: str) -> None:
    for option in options:
        if all(getattr(args, option) is not unset for unset in (None, False)):
            raise InputError(f"--{option.replace('_', '-')} does not apply to {job}; remove it")


def _listed(terms: dict[str, str]) -> list[dict[str, str]]:
    return [{"coefficient": value, "product": product} for product, value in terms.items()]


def _derive(args: argparse.Namespace) -> tuple[Derivation, dict[str, Any]]:
    from symparent.algebra.derivation import derive
    from symparent.notation.symbolic import number

    result = derive(
        re.sub("^ -", "-", args.expression),
        normal_form=args.normal_form,
        spin="1/2" if args.spin is None else args.spin,
        bond_projectors=args.bond_projectors,
        steps=not args.no_steps,
    )
    if not args.json:  # a result in factors need not be multiplied out
        return result, {}
    return result, {
        "terms": _listed({product: number(c).text for product, c in result.terms.items()}),
        "steps": [{"rule": step.rule, "equation": str(step)} for step in result.steps],
        "omitted_steps": result.omitted_steps,
    }


def _relations(args: argparse.Namespace) -> tuple[Relations, dict[str, Any]]:
    from symparent.algebra.dependence import product_relations

    _refuse(args, "--relations", "spin", "bond_projectors", "tolerance")
    result = product_relations(args.relations)
    return result, {
        "products": result.products,
        "independent": result.independent,
        "relations": [_listed({p: str(c) for p, c in one.items()}) for one in result.relations],
    }


def _expand(args: argparse.Namespace) -> tuple[Expansion, dict[str, Any]]:
    from symparent.advice.expansion import expand_projector
    from symparent.algebra.expansion import expand_matrix
    from symparent.notation.numbers import format_number
    from symparent.readers.matrices import load_matrix
    from symparent.readers.problem_file import load_problem

    if args.matrix is None:
        _refuse(args, "--projector, which reads the problem", "spin", "tolerance")
        problem = load_problem(args.projector)
        with located(source=args.projector):
            result = expand_projector(problem, bond_projectors=args.bond_projectors)
    else:
        given = {k: v for k in ("spin", "tolerance") if (v := getattr(args, k)) is not None}
        with located(source=args.matrix):
            matrix = load_matrix(args.matrix)
            result = expand_matrix(matrix, bond_projectors=args.bond_projectors, **given)
    return result, {
        "terms": _listed({product: format_number(c, 15) for product, c in result.terms.items()}),
        "costs": [cost._asdict() for cost in result.costs],
    }
