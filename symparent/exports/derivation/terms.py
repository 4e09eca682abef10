"""The argument for a sum whose terms are each zero on the image and nowhere negative."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from symparent.exports.derivation.exact import ExactPatch, ExactTerm
from symparent.exports.derivation.page import counted, equation, equations, number, operator_parts
from symparent.exports.derivation.positivity import exact_levels, level_latex
from symparent.formulas import signs
from symparent.hamiltonians.terms import Term, terms_operator
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.notation.expressions import expression_pieces
from symparent.operators.products import support
from symparent.operators.sums import moved
from symparent.operators.syntax import parse
from symparent.search.flips.rows import Rows

_MAX_TERMS, _MAX_LEVELS = 16, 8


def rows_text(patch: Patch, image: Image) -> str:
    """Return how the image is made of configurations, or nothing if it is not so made."""
    rows = Rows.of(patch, image)
    classes = len(np.unique(rows.classes[rows.allowed]))
    if classes != image.dimension:
        return ""
    occur = f"{len(rows.allowed):,} occur in the image"
    occur = "all occur in the image" if len(rows.allowed) == patch.size else occur
    return (
        f"Of the {patch.size:,} configurations of the sites, {occur}. They fall into {classes:,}\n"
        "classes, within each of which the amplitudes keep their "
        "ratios whatever the open bonds are.\n"
        "So the image has one state for each class. A diagonal "
        "term penalises what does not occur.\n"
        "A move $s\\to s'$ within a class, with $\\psi(s')=r\\,\\psi(s)$, "
        "gives the term $vv^\\dagger$ for\n"
        "$v\\propto r^*|s\\rangle-|s'\\rangle$, and terms of one move are summed.\n"
    )


def written_text(exact: ExactPatch) -> str:
    """Return h as the sum of its terms, and the eigenvalues of each that is zero on the image."""
    terms, lines, facts = exact.terms, [], list[str]()
    if len(terms) > _MAX_TERMS:
        return f"On the patch, $h$ is a sum of {len(terms)} terms, which are left out here.\n"
    for k, term in enumerate(terms, 1):
        written = term.written and expression_pieces(parse(term.written), str)
        lines.append(equation(f"h_{{{k}}} &=", written or operator_parts(term.operator)))
        facts.append(_alone(exact, term))
    weights = (
        f"{'' if t.coefficient == 1 else _weight(t.coefficient)}h_{{{k}}}"
        for k, t in enumerate(terms, 1)
    )
    text = f"On the patch, $h={'+'.join(weights).replace('+-', '-')}$, with\n{equations(lines)}"
    if not all(facts):
        return f"{text}Applying $h$ to each vector of the image gives zero, exactly.\n"
    alike: dict[str, list[str]] = {}
    for k, fact in enumerate(facts, 1):
        alike.setdefault(fact, []).append(f"$h_{{{k}}}$")
    each = (
        f"On its own sites, {'each of ' if names[1:] else ''}{', '.join(names)} has {fact}."
        for fact, names in alike.items()
    )
    return (
        f"{text}Applying any of them to a vector of the image gives zero, exactly.\n"
        + "\n".join(each)
    )


def _weight(value: sympy.Expr) -> str:
    return rf"({number(value)})\," if value.is_Add else rf"{number(value)}\,"


def _alone(exact: ExactPatch, term: ExactTerm) -> str:
    """Return the term's eigenvalues in words, or nothing unless it is zero on the image."""
    algebra, sites = exact.algebra, support(tuple(f for product in term.operator for f in product))
    if not sites or algebra.action(algebra.matrix(term.operator), algebra.image):
        return ""
    local = Patch(exact.patch.network, tuple(exact.patch.sites[i] for i in sites))
    operator = moved(term.operator, {site: k for k, site in enumerate(sites)})
    levels = exact_levels(replace(algebra, patch=local).matrix(operator), algebra.field)
    if levels is None or len(levels) > _MAX_LEVELS:
        return ""
    listed = [f"$0$ ({counted(local.size - signs.rank(levels), 'state')})"]
    listed += [f"{level_latex(sums)} ({count * len(sums):,})" for sums, count in levels]
    return f"the eigenvalues {', '.join(listed[:-1])} and {listed[-1]}"


def projectors_text(terms: Sequence[Term], patch: Patch, image: Image) -> str:
    """Return the argument for a sum of projectors, or nothing if one is not zero on the image."""
    probes, count = image.probes, sum(bool(product) for term in terms for product in term.products)
    if any(
        abs(terms_operator([t], patch).apply(probes)).max() > image.precision.residual
        for t in terms
    ):
        return ""
    return (
        "A state of a few sites is \\emph{forbidden} if it is "
        "orthogonal to every state of the image,\n"
        "whatever the other sites are. The projector on forbidden "
        "states is zero on the image, and is\n"
        "nowhere negative. On the patch, $h$ is a positive sum of "
        f"{counted(count, 'such projector')},\n"
        "whose vectors are given with $H$ below. Each orbit of "
        "them was applied to the image again.\n"
    )
