"""LaTeX: the formula or, for a long Hamiltonian, a table of orbits with diagrams."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from symparent.errors import InputError
from symparent.exports.orbit_table import OrbitTable, orbit_table
from symparent.exports.projectors import projector_blocks
from symparent.geometry.lattice import Site
from symparent.geometry.orbits import format_cycles
from symparent.geometry.point_group import Permutation
from symparent.networks.network import Network
from symparent.networks.surroundings import surroundings
from symparent.notation.escaping import latex_text
from symparent.notation.expressions import expression_latex
from symparent.notation.latex import latex_factor
from symparent.notation.numbers import format_number, latex_number
from symparent.notation.tikz import Drawing, lattice_picture, patch_picture, product_picture
from symparent.operators.kinds import KINDS, latex_meanings
from symparent.operators.named_spaces import Qudit
from symparent.operators.products import Factor
from symparent.operators.syntax import FUNCTIONS, parse
from symparent.reports.formula import CellFormula
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.reports.latex import (
    cell_formula_latex,
    has_chain_indices,
    named_latex,
    orbit_sums_latex,
)
from symparent.reports.named import NamedSum, named_sum
from symparent.reports.orbit_sums import OrbitSum
from symparent.reports.orbit_text import DIAGRAMS, factors_of, has_diagrams, printed_sums
from symparent.reports.text import validity_lines
from symparent.symmetry.generators import group_legend

_DIAGRAMS = 12
_SIGNS = {"=": "=", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
_RELATION = r" ([<>!]?=|[<>]) "

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,booktabs,longtable,tikz}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""


def render(
    hamiltonian: ParentHamiltonian, *, fragment: bool = False, rows: int | None = None
) -> str:
    body = render_body(hamiltonian, rows)
    status = hamiltonian.label[0].upper() + hamiltonian.label[1:]
    name = latex_text(hamiltonian.problem.name)
    if fragment:
        packages = (
            "amsmath, booktabs, longtable, tikz" if "{longtable}" in body else "amsmath, tikz"
        )
        packages += ", amssymb" if r"\var" in body else ""
        title = f"{name}: {hamiltonian.label}." if name else f"{status}."
        return f"% Written by symparent. Needs \\usepackage{{{packages}}}.\n{title}\n{body}\n"
    if not name or re.fullmatch(r"\S+\.(np[yz]|mat|h5|hdf5|json)", hamiltonian.problem.name, re.I):
        status += f" of the tensors in {name}" if name else ""
        name = _title(hamiltonian)
    return document(name, f"{status}.\n{body}")


def document(title: str, body: str) -> str:
    head = f"% Written by symparent.\n{_PREAMBLE}\n\n\\section*{{\\raggedright {title}}}"
    return f"{head}\n{body}\n\n\\end{{document}}\n"


def render_body(hamiltonian: ParentHamiltonian, rows: int | None) -> str:
    named = named_sum(hamiltonian)
    if not named and (sums := printed_sums(hamiltonian)):
        return "\n\n".join(_orbit_sums(hamiltonian, sums))
    formula = CellFormula.of(hamiltonian)
    short = bool(named) or formula.is_short or KINDS["Span"] in hamiltonian.kinds
    return "\n\n".join(
        _formula(hamiltonian, formula, named) if short else _tables(hamiltonian, rows)
    )


def render_formula(hamiltonian: ParentHamiltonian, formula: CellFormula) -> str:
    """Return the body for H in the given form."""
    return "\n\n".join(_formula(hamiltonian, formula, None))


def _title(hamiltonian: ParentHamiltonian) -> str:
    """Return a title for a state that has no name of its own."""
    network = hamiltonian.problem.network
    spaces = " and ".join(dict.fromkeys(str(network.space(name)) for name in network.physical))
    return f"Hamiltonian of the {spaces} {'MPS' if network.lattice.dimension == 1 else 'PEPS'}"


def _orbit_sums(hamiltonian: ParentHamiltonian, sums: Sequence[OrbitSum]) -> list[str]:
    network, factors = hamiltonian.problem.network, factors_of(sums, hamiltonian.precision.fraction)
    spaces = " or ".join(dict.fromkeys(network.space(n).with_article for n in network.physical))
    notes = [f"Each site is {spaces}.", *latex_meanings(factor.about for factor in factors)]
    notes += group_legend(factors, network, latex=True)
    if any(factor.kind == "Span" for factor in factors):
        notes.append(r"$\Pi(v)$ projects on the span of $v$, whose states count from 0.")
    notes += [DIAGRAMS] if has_diagrams(factors) else []
    if hamiltonian.ends and len(network.physical) > 1:
        notes.append("The chain has $L$ cells, and $(i;u)$ is site $u$ of cell $i$.")
    elif hamiltonian.ends:
        notes.append("The chain is open, and has $L$ sites.")
    if any(each.images for each in sums):
        notes.append("A primed sum includes the images under the symmetries of the lattice.")
    boxes = [
        f"\\begin{{minipage}}[b]{{0.3\\linewidth}}\\centering\n"
        f"{lattice_picture(*surroundings(network, each.first.sites), len(each.first.sites))}\\\\\n"
        f"\\footnotesize {f'sum {k}: ' if len(sums) > 1 else ''}{each.count} to a unit cell\n"
        "\\end{minipage}"
        for k, each in enumerate(sums, 1)
        if each.first.sites and not (has_chain_indices(hamiltonian) or hamiltonian.ends)
    ]
    equation = f"\\begin{{align*}}\n{orbit_sums_latex(hamiltonian, sums)}\n\\end{{align*}}"
    blocks = ["\n".join([equation, *filter(None, notes)]), *_validity(hamiltonian)]
    return blocks + (["\n".join([r"\begin{center}", *boxes, r"\end{center}"])] if boxes else [])


def _validity(hamiltonian: ParentHamiltonian) -> list[str]:
    lines = validity_lines(hamiltonian.validity, hamiltonian.status) if hamiltonian.formulas else []
    return [_with_mathematics(" ".join(lines), hamiltonian.problem.parameters)] if lines else []


def _formula(
    hamiltonian: ParentHamiltonian, formula: CellFormula, named: NamedSum | None
) -> list[str]:
    network, meanings = hamiltonian.problem.network, _meanings(hamiltonian)
    layout = Drawing.of(np.array(list(map(network.position, formula.sites))))
    if named:
        body, blocks = named_latex(hamiltonian, named), []
        meanings = "\n".join(latex_meanings(factor.about for factor in named.factors))
        meanings = "\n".join([meanings, *group_legend(named.factors, network, latex=True)])
    else:
        body, blocks = (
            cell_formula_latex(hamiltonian, formula),
            list(projector_blocks(formula, layout)),
        )
    equation = f"\\begin{{align*}}\n{body}\n\\end{{align*}}\n"
    # Pictures of projectors number their own sites, and a chain needs no numbers.
    needs_numbers = named or not formula.copies or (formula.generators and not formula.group_name)
    is_chain = has_chain_indices(hamiltonian)
    notes = [] if is_chain else ["The sum runs over all translations of the sites drawn below."]
    if formula.generators and not named:
        group = f"the group generated by\n{_cycles(formula.generators)}"
        group = "the patch's rotations and reflections" if formula.group_name else group
        notes.append(f"A primed sum runs over the images under {group}, translates counted once.")
    if is_chain or not needs_numbers:
        notes.append(_spaces(formula))
    else:
        blocks.append(_numbered_sites(network, formula.sites, layout, 3.2 if blocks else 8))
    return [(equation + "\n".join([*notes, meanings])).rstrip(), *_validity(hamiltonian), *blocks]


def _with_mathematics(text: str, parameters: Iterable[str]) -> str:
    """Return sentences with each relation typeset. Whatever cannot be parsed stays text."""

    def typeset(relation: re.Match) -> str:
        sides = re.split(_RELATION, relation[0])
        for k, side in enumerate(sides):
            sides[k] = _SIGNS[side] if k % 2 else expression_latex(parse(side), str)
        return f"${' '.join(sides)}$"

    names = "|".join([*parameters, *FUNCTIONS, "pi"])
    word = rf"(?:(?:{names})(?![A-Za-z0-9_])|\d+(?:\.\d+)?|[-+*/^()])"
    side = rf"{word}(?:{word}| [-+] )*"
    parts, end = [], 0
    for found in re.finditer(
        rf"(?<![A-Za-z0-9_]){side}(?:{_RELATION}{side})+|(?<=real ){word}|\bh(?= [ih])", text
    ):
        with suppress(InputError):
            parts += [latex_text(f".{text[end : found.start()]}.")[1:-1] + typeset(found)]
            end = found.end()
    return "".join(parts) + latex_text("." + text[end:])[1:]


def _spaces(formula: CellFormula) -> str:
    """Say what the sites are. A spin is named only if the terms make use of it."""
    plain = not formula.spaces[0].is_fermionic and all(
        not f.about.misfit(f.label, [Qudit(formula.spaces[i].dimension) for i in f.sites])
        for f in formula.factors
    )
    names = [
        f"has {s.dimension} states" if plain else f"is {s.with_article}" for s in formula.spaces
    ]
    if len(set(names)) == 1:
        return f"Each site {names[0]}."
    return ", ".join(f"site {k} {names[k]}" for k in formula.used).capitalize() + "."


def _tables(hamiltonian: ParentHamiltonian, rows: int | None) -> list[str]:
    patches, network = hamiltonian.problem.patches, hamiltonian.problem.network
    names = ["h"] if len(patches) == 1 else [f"h^{{({k})}}" for k in range(len(patches))]
    total = names[0] if len(names) == 1 else rf"\bigl({' + '.join(names)}\bigr)"
    parts = [
        f"\\begin{{align*}}\nH = \\sum_{{\\text{{cells}}}} {total}, \\qquad "
        "h = \\sum_a c_a \\sum_{\\text{images}} O_a\n\\end{align*}\n"
        f"The first sum runs over all translations of the patch.\n{_meanings(hamiltonian)}"
    ]
    for k, patch in enumerate(patches):
        table, layout = orbit_table(hamiltonian, k), Drawing.of(patch.positions)
        shown = len(table.rows[:rows])
        parts += [
            _numbered_sites(network, patch.sites, layout),
            _description(table, names[k], shown),
            _diagrams(table, layout, min(shown, _DIAGRAMS)),
            _longtable(table, shown),
        ]
    return parts


def _meanings(hamiltonian: ParentHamiltonian) -> str:
    return "\n".join(latex_meanings(hamiltonian.kinds))


def _numbered_sites(
    network: Network, sites: Sequence[Site], layout: Drawing, size: float = 8
) -> str:
    spaces = [str(network.space(site.name)) for site in sites]
    mixed = len(set(spaces)) > 1
    entries = [
        f"{k}:~{latex_text(site.name)}\\,$({','.join(map(str, site.cell))})$"
        + (f"~({spaces[k]})" if mixed else "")
        for k, site in enumerate(sites)
    ]
    first = network.space(sites[0].name).with_article
    start = "The sites" if mixed else f"Each site is {first}. The sites"
    legend = ",\n".join(entries)
    return (
        f"\\begin{{center}}\n{patch_picture(layout, size)}\n\n\\medskip\\footnotesize\n"
        f"{start}, by node and cell:\\\\\n{legend}.\n\\end{{center}}"
    )


def _description(table: OrbitTable, name: str, shown: int) -> str:
    products = sum(row.count for row in table.rows)
    text = f"${name}$ has {products:,} products in {len(table.rows):,} orbits.\n"
    if table.generators:
        text += "Each $O_a$ stands for its $n_a$ distinct images under the group generated by\n"
        text += f"{_cycles(table.generators)}.\n"
    listed = "them" if shown == len(table.rows) else f"only the first {shown:,}"
    return f"{{\\raggedright\n{text}The table lists {listed} by weight~$|c_a|$.\\par}}"


def _cycles(generators: Sequence[Permutation]) -> str:
    each = (format_cycles(g).replace(" ", "~").replace(")(", r")\allowbreak(") for g in generators)
    return " and\n".join(each)


def _diagrams(table: OrbitTable, layout: Drawing, count: int) -> str:
    boxes = [
        "\\begin{minipage}[b]{0.23\\linewidth}\\centering\n"
        f"{product_picture(layout, row.product)}\\\\\n"
        f"\\footnotesize $c_{{{a}}} = {latex_number(row.coefficient, 4)}$\n\\end{{minipage}}"
        for a, row in enumerate(table.rows[:count], 1)
    ]
    lines = ["\n".join(boxes[k : k + 4]) for k in range(0, count, 4)]
    return "\\begin{center}\n" + "\n\n\\bigskip\n".join(lines) + "\n\\end{center}"


def _longtable(table: OrbitTable, shown: int) -> str:
    rows = table.rows[:shown]
    # Widths are in em. Fixing them in the head makes one run of LaTeX enough.
    numbers = [format_number(row.coefficient) for row in rows]
    left = max(0.55 * len(text) + 1.5 * text.count("e") + 1 for text in numbers)
    room = max(36 - left, 12)
    right = min(max(sum(map(_width, row.product)) for row in rows) + 1, room)
    lines = [
        r"\begin{longtable}{rrrl}",
        rf"\toprule \makebox[2.5em][r]{{$a$}} & \makebox[{left:.1f}em][r]{{$c_a$}} & $n_a$ &",
        rf"\makebox[{right:.1f}em][l]{{$O_a$}} \\ \midrule \endhead",
        r"\bottomrule \endfoot",
    ]
    for a, row in enumerate(rows, 1):
        parts, used = [""], 0.0
        for factor in row.product:
            if parts[-1] and used + _width(factor) > room:
                parts, used = [*parts, r"{}\times "], 1.5
            parts[-1] += latex_factor(factor)
            used += _width(factor)
        operator = "$ \\\\* &&& $".join(parts) or "1"
        value = row.coefficient
        number = value if isinstance(value, Fraction) else latex_number(value)
        lines.append(rf"{a} & ${number}$ & {row.count} & ${operator}$ \\")
    return "\n".join([*lines, r"\end{longtable}"])


def _width(factor: Factor) -> float:
    return 2.3 * len(factor.sites) + 1.0 * (len(factor.label) > 1) + 0.8 * (factor.power > 1)
