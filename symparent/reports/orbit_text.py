"""Sums over orbits as plain text, and the choice between them and one sum over cells."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from symparent.geometry.lattice import Site
from symparent.hamiltonians.terms import Hamiltonian
from symparent.notation.expressions import factors_in
from symparent.notation.numbers import format_number
from symparent.notation.sums import wrapped_sum
from symparent.operators.kinds import legends
from symparent.operators.products import Factor
from symparent.reports.orbit_sums import OrbitSum, orbit_sums
from symparent.symmetry.generators import group_legend

DIAGRAMS = "[i,j] is a singlet, with all other spins up, and stands for its whole SU(2) multiplet."
_MAX_WRITTEN = 1000  # characters of a term that is printed as it is written
_MAX_PRODUCTS, _MAX_SUMS = 400, 6


def printed_sums(hamiltonian: Hamiltonian) -> list[OrbitSum] | None:
    """Return the sums over orbits, or None if one sum over cells is the way to print H."""
    terms = hamiltonian.terms
    if hamiltonian.ends:
        return orbit_sums(hamiltonian)
    if any(term.written for term in terms):
        is_short = all(len(term.written) <= _MAX_WRITTEN for term in terms)
        return orbit_sums(hamiltonian) if is_short else None
    # Projectors on vectors have pictures of their own, and a chain's sites are called i, i + 1.
    network = hamiltonian.problem.network
    is_row = network.lattice.dimension == len(network.physical) == 1
    has_vectors = any(kind.name == "Span" for kind in hamiltonian.kinds)
    is_long = sum(len(term.products) for term in terms) > _MAX_PRODUCTS
    if hamiltonian.formulas or is_row or has_vectors or is_long:
        return None
    sums = orbit_sums(hamiltonian)
    if network.lattice.dimension == 1:
        is_clearer = all(each.on for each in sums) and any(each.count > 1 for each in sums)
    else:
        is_clearer = any(each.count > 1 or each.on for each in sums)
    return sums if is_clearer and len(sums) <= _MAX_SUMS else None


def has_diagrams(factors: Sequence[Factor]) -> bool:
    return any(factor.kind == "Span" and "[" in factor.label[0] for factor in factors)


def factors_of(sums: Sequence[OrbitSum], precision: float) -> list[Factor]:
    return [factor for each in sums for factor in factors_in(each.printed(precision)[1])]


def orbit_lines(hamiltonian: Hamiltonian, sums: Sequence[OrbitSum]) -> list[str]:
    """Return H, the meaning of its symbols, and the sites of each sum."""
    precision = hamiltonian.precision.fraction
    if hamiltonian.ends:
        return _open_chain_lines(sums, precision)
    return [*sum_lines(sums, precision), *_site_lines(sums)]


def sum_lines(sums: Sequence[OrbitSum], precision: float) -> list[str]:
    lines = []
    for k, each in enumerate(sums):
        factor, text = each.printed(precision)
        number = format_number(factor)
        sign, size = ("-", number[1:]) if number.startswith("-") else ("+", number)
        start = f"  {sign} " if k else "H = " + ("- " if sign == "-" else "")
        head = start + ("" if size == "1" else f"{size} * ")
        images = " and images" if each.images else ""
        where = f"at the {each.end} end" if each.end else f"sum over {each.noun}{images} of"
        lines += wrapped_sum(f"{text} ]", f"{head}{where} [ ", 6)
    if counts := [str(each.count) for each in sums if each.images]:
        lines.append(f"The lattice's symmetries give {' and '.join(counts)} images to a cell.")
    factors = factors_of(sums, precision)
    spans = ["Span{v} projects on v."] if any(f.kind == "Span" for f in factors) else []
    spans += [DIAGRAMS] if has_diagrams(factors) else []
    return [*lines, *legends(factors), *group_legend(factors, sums[0].first.network), *spans]


def _open_chain_lines(sums: Sequence[OrbitSum], precision: float) -> list[str]:
    """Return H of an open chain, whose cells are numbered from 1 to L."""

    def cell(each: OrbitSum, site: Site) -> str:
        first = min(other.cell[0] for other in each.first.sites)
        shift = (
            site.cell[0] + 1 if each.end == "left" else site.cell[0] - (0 if each.end else first)
        )
        return {"left": f"{shift}", "right": f"L{shift or ''}"}.get(
            each.end, f"i+{shift}".removesuffix("+0")
        )

    legend = [
        f"{each.end or 'sum':<7}"
        + "  ".join(f"{n}={s.name}@{cell(each, s)}" for n, s in enumerate(each.first.sites))
        for each in sums
    ]
    note = (
        "The cells are 1 to L, and a sum takes each i whose sites all exist. States count from 0."
    )
    return [*sum_lines(sums, precision), note, *legend]


def _site_lines(sums: Sequence[OrbitSum]) -> list[str]:
    named = [(k, each) for k, each in enumerate(sums, 1) if each.needs_legend]
    is_shared = len({each.first.sites for _, each in named}) == 1 and len(named) == len(sums)
    lines = []
    for k, each in named[:1] if is_shared else named:
        sites = "  ".join(f"{n}={site}" for n, site in enumerate(each.first.sites))
        label = "sites:  " if is_shared else f"sum {k}:  "
        lines += textwrap.wrap(
            sites, 100, initial_indent=label, subsequent_indent=" " * 8, break_on_hyphens=False
        )
    return lines
