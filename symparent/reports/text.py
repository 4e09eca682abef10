"""A Hamiltonian as plain text."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from symparent.geometry.lattice import Site
from symparent.geometry.orbits import format_cycles
from symparent.hamiltonians.status import Status
from symparent.hamiltonians.terms import Hamiltonian, Term, numbered_sites
from symparent.notation.fermions import part_lines
from symparent.notation.numbers import format_number, unbracketed
from symparent.notation.sums import formula_lines, simplest_first, sum_text, wrapped_sum
from symparent.notation.vectors import vector_text
from symparent.operators.kinds import legends
from symparent.operators.products import Factor, Product, format_factor, format_product, support
from symparent.operators.syntax import parse
from symparent.problems.sums import LatticeTerm, sum_table
from symparent.reports.formula import CellFormula
from symparent.reports.named import NamedSum, named_sum
from symparent.reports.orbit_sums import orbit_sums
from symparent.reports.orbit_text import orbit_lines, printed_sums
from symparent.symmetry.generators import group_legend

MAX_FORMULA = 4000
"""A formula of more characters than this is summarised."""
_LARGEST = 12


def hamiltonian_text(hamiltonian: Hamiltonian, note: str) -> str:
    """Return the formula per unit cell or, if that is long, a summary and the largest terms."""
    lines = [f"({note})"] if note else []
    is_whole = hamiltonian.formulas or hamiltonian.ends
    if formula := whole_formula(hamiltonian, math.inf if is_whole else MAX_FORMULA):
        return "\n".join([*lines, formula])
    first = hamiltonian.problem.patches[0].sites
    return "\n".join([*lines, *_summary(hamiltonian), *_site_legend(first, range(len(first)))])


def whole_formula(hamiltonian: Hamiltonian, longest: float = MAX_FORMULA) -> str | None:
    """Return H with its symbols and its sites defined, or None if that is too long to read."""
    # Merging takes seconds for the longest ones, and cannot make those short.
    if len(hamiltonian.terms) > longest / 4:
        return None
    spans = {f.label for t in hamiltonian.terms for p in t.products for f in p if f.kind == "Span"}
    if sum(len(label) for (label,) in spans) > 3 * longest:
        return None
    if named := named_sum(hamiltonian):
        lines = [*named_lines(named), *legends(named.factors)]
        lines += group_legend(named.factors, hamiltonian.problem.network)
        used = list(support(tuple(named.factors)))
    elif sums := printed_sums(hamiltonian):
        lines, used = orbit_lines(hamiltonian, sums), []
    else:
        formula = CellFormula.of(hamiltonian)
        if len(formula.terms) > longest / 5:
            return None
        lines, used = cell_lines(formula), formula.used
    text = "\n".join([*lines, *_site_legend(numbered_sites(hamiltonian.problem), used)])
    return text if len(text) <= longest else None


def sum_tables(hamiltonian: Hamiltonian) -> list[dict[str, Any]]:
    """Return the key `sums` of `solve --json`, which a problem file takes as [[sum]]."""
    if not hamiltonian.formulas or all(term.written for term in hamiltonian.terms):
        return [sum_table(each.term) for each in orbit_sums(hamiltonian) if not each.end]
    from symparent.hamiltonians.parametric import cell_sum

    cell = cell_sum(hamiltonian.formulas, hamiltonian.problem)
    words = (
        f"({cell[p]}) * {format_product(p)}".removesuffix(" * 1") for p in simplest_first(cell)
    )
    text = " + ".join(words).replace("**", "^")
    return [sum_table(LatticeTerm(text, None, numbered_sites(hamiltonian.problem)))]


def validity_lines(validity: dict[str, Any] | None, status: Status) -> list[str]:
    """Return where a family is what its status says."""
    if validity is None:
        return []
    claim = "is a parent term" if status.is_parent else "has its generic kernel"
    lines = textwrap.wrap(f"h {claim} {validity['text']}.", 100, break_on_hyphens=False)
    for point in validity.get("special_points", ()):
        lines.append(f"At {validity['parameter']} = {point['shown']}, {point['reason']}.")
    return lines


def named_lines(named: NamedSum) -> list[str]:
    parts = [f"+ {c.name} {_bracketed(' + '.join(c.texts))}" for c in named.couplings if c.texts]
    if named.constant:
        parts.append(sum_text([(1, "1"), (named.constant, "1")]).removeprefix("1 "))
    lines = [f"H = sum over cells of [ {' '.join(parts).removeprefix('+ ')} ]"]
    if len(lines[0]) > 100:
        lines = ["H = sum over cells of [", *(f"  {part}" for part in parts), "]"]
    pairs = (f"{c.name} = {unbracketed(format_number(c.value))}" for c in named.couplings)
    values = (pair.replace(" ", "\0") for pair in pairs)
    return lines + [
        line.replace("\0", " ")
        for line in textwrap.wrap(
            ", ".join(values), 100, break_long_words=False, break_on_hyphens=False
        )
    ]


def _bracketed(text: str) -> str:
    return text if parse(text).kind in ("factor", "power") else f"({text})"


def cell_lines(formula: CellFormula) -> list[str]:
    """Return the sum, and the definition of every symbol in it that is not a standard one."""

    def spell(product: Product) -> str:
        words = (_factor_text(formula, factor) for factor in product)
        text = " ".join(words) or "1"
        text = f"(1 - {text})" if formula.complemented & set(product) else text
        return (
            text + f" + {more} image{'s' if more > 1 else ''}"
            if (more := copies(product))
            else text
        )

    def copies(product: Product) -> int:
        return formula.copies.get(product, 1) - 1

    def bracketed(product: Product) -> str:
        weights = {value for value, _ in formula.total.terms}
        return f"({spell(product)})" if copies(product) and weights != {1} else spell(product)

    lines = formula_lines(formula.total, bracketed)
    if any(space.is_fermionic for space in formula.spaces):
        lines += part_lines(formula.total, formula.precision)
    if formula.generators:
        group = f"the group of {' and '.join(map(format_cycles, formula.generators))}"
        group = f"the patch's point group {formula.group_name}" if formula.group_name else group
        lines += textwrap.wrap(f"Images are under {group}, with translates counted once.", 100)
    for span in formula.spans:
        lines += _definition(formula, span)
    words = "".join(formula.spanning(span).words for span in formula.spans)
    if any(formula.spanning(span).by_m for span in formula.spans):
        lines.append("Kets list the m of each spin.")
    if "L[" in words:
        lines.append("L[a,b] is |a><b| - |b><a|.")
    if "[" in words.replace("L[", ""):
        lines.append("[i,j] is the valence bond |up,down> - |down,up>, and all other spins are up.")
    return lines + legends(formula.factors)


def _factor_text(formula: CellFormula, factor: Factor) -> str:
    if factor.kind != "Span":
        return format_factor(factor)
    text = f"Q{formula.number(factor)}({','.join(map(str, factor.sites))})"
    return text if factor.power == 1 else f"{text}^{factor.power}"


def _definition(formula: CellFormula, span: Factor) -> Iterator[str]:
    spanning, rank = formula.spanning(span), formula.rank(span)
    head, vectors = (
        f"{_factor_text(formula, span)} projects on",
        list(map(vector_text, spanning.vectors)),
    )
    if spanning.lowering:
        names = ", ".join(f"F{k + 1}" for k in range(len(spanning.lowering)))
        head += f" the {rank} states that the total {names} can make of"
    elif rank > len(vectors):
        group = spanning.group or "SU(2)"
        head += f" the {group} multiplet{'s' if len(vectors) > 1 else ''} ({rank} states) of"
    elif rank > 1:
        head += " the span of"
    if len(line := f"{head} {', '.join(vectors)}") <= 100:
        yield line
    elif max(map(len, vectors)) < 48:
        glued = ", ".join(vector.replace(" ", "\0") for vector in vectors)
        yield from (
            head,
            *(
                f"  {row}".replace("\0", " ")
                for row in textwrap.wrap(glued, 98, break_on_hyphens=False)
            ),
        )
    else:
        yield head
        for k, vector in enumerate(vectors, 1):
            yield from wrapped_sum(vector + ("," if k < len(vectors) else ""), "  ", 4)
    for k, operator in enumerate(spanning.lowering, 1):
        yield from wrapped_sum(vector_text(operator), f"F{k} = ", 4)


def projector_entries(hamiltonian: Hamiltonian) -> list[dict[str, Any]]:
    """Return the key `projectors` of `solve --json`."""
    formula, entries = CellFormula.of(hamiltonian), []
    for factor in formula.factors:
        rank, complemented = formula.rank(factor), factor in formula.complemented
        if factor.kind == "Span":
            vector = ", ".join(map(vector_text, formula.spanning(factor, by_m=False).vectors))
        elif factor.kind != "Proj":
            rows = ",".join(map(str, factor.label or [len(factor.sites)]))
            vector = f"every state of the Young diagram [{rows}]"
        elif (
            rank
            == factor.label[0] + 1
            == 1 + sum(formula.spaces[i].dimension - 1 for i in factor.sites)
        ):
            vector = f"|{'0' * len(factor.sites)}>"
        else:
            vector = f"every state of total spin {Fraction(factor.label[0], 2)}"
        entries.append(
            {
                "sites": list(factor.sites),
                "rank": formula.size(factor) - rank if complemented else rank,
                "vector": ("all but " if complemented else "") + vector,
                "per_cell": formula.copies[factor,],
            }
        )
    return entries


def _site_legend(sites: tuple[Site, ...], used: Iterable[int]) -> list[str]:
    names = [f"{k} = {sites[k]}" for k in used]
    rows = ["   ".join(names[k : k + 6]) for k in range(0, len(names), 6)]
    return [("sites:  " if k == 0 else " " * 8) + row for k, row in enumerate(rows)]


def _summary(hamiltonian: Hamiltonian) -> list[str]:
    terms = hamiltonian.terms
    sizes = Counter(max(len(support(product)) for product in term.products) for term in terms)
    factors = max(len(product) for term in terms for product in term.products)
    largest = sorted(terms, key=lambda term: -abs(term.coefficient))[:_LARGEST]
    several = len(hamiltonian.problem.patches) > 1
    return [
        f"H = sum over cells of h, with {len(terms):,} terms (symmetry orbits) of at most "
        f"{factors} factors; {sum(len(term.products) for term in terms):,} products in all",
        "terms by sites acted on:  " + "   ".join(f"{n}: {c:,}" for n, c in sorted(sizes.items())),
        "the largest terms of h:",
        *(_term_line(term) + (f"  on patch {term.patch}" if several else "") for term in largest),
    ]


def _term_line(term: Term) -> str:
    product, weight = next(term.weighted())
    value = term.coefficient * weight
    others = f"  + {len(term.products) - 1} more" if len(term.products) > 1 else ""
    number = format_number(value if value.imag else value.real, 8)
    return f"  {number:>14}  {format_product(product):.80}{others}"
