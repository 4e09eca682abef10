"""LaTeX: the formula or, for a long Hamiltonian, a table of orbits with diagrams."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from symparent.exports.orbit_table import OrbitTable, format_cycles, orbit_table
from symparent.geometry.lattice import Site
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.latex import cell_formula_latex, has_chain_indices
from symparent.hamiltonians.terms import per_cell
from symparent.hamiltonians.text import LONG
from symparent.networks.network import Network
from symparent.notation.escaping import latex_text
from symparent.notation.latex import latex_factor
from symparent.notation.numbers import format_number, latex_number
from symparent.notation.tikz import Drawing, patch_picture, product_picture
from symparent.operators.lattice_sum import LatticeSum
from symparent.operators.products import Factor

_DIAGRAMS = 12

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,booktabs,longtable,tikz}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""


def render(
    hamiltonian: ParentHamiltonian, *, fragment: bool = False, rows: int | None = None
) -> str:
    cell = per_cell(hamiltonian)
    short = len(cell.terms) <= LONG
    parts = _formula(hamiltonian, cell) if short else _tables(hamiltonian, rows)
    status = hamiltonian.label[0].upper() + hamiltonian.label[1:]
    name = latex_text(hamiltonian.problem.name)
    if fragment:
        packages = "amsmath, tikz" if short else "amsmath, booktabs, longtable, tikz"
        head = f"% Written by symparent. Needs \\usepackage{{{packages}}}.\n"
        title = f"{name}: {hamiltonian.label}." if name else f"{status}."
        return head + "\n\n".join([f"{title}\n{parts[0]}", *parts[1:]]) + "\n"
    title = f"\\section*{{\\raggedright {name or 'Hamiltonian'}}}\n{status}.\n{parts[0]}"
    blocks = [f"% Written by symparent.\n{_PREAMBLE}", title, *parts[1:], r"\end{document}"]
    return "\n\n".join(blocks) + "\n"


def _formula(hamiltonian: ParentHamiltonian, cell: LatticeSum) -> list[str]:
    formula = f"\\begin{{align*}}\n{cell_formula_latex(hamiltonian, cell)}\n\\end{{align*}}\n"
    network = hamiltonian.problem.network
    if has_chain_indices(hamiltonian):
        space = network.space(network.physical[0])
        return [f"{formula}Each site is a {space}.\n{_meanings(hamiltonian)}".rstrip()]
    note = "The sum runs over all translations of the sites drawn below."
    return [
        f"{formula}{note}\n{_meanings(hamiltonian)}".rstrip(),
        _numbered_sites(
            network, cell.sites, Drawing.of(np.array(list(map(network.position, cell.sites))))
        ),
    ]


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
    return "\n".join(dict.fromkeys(kind.meaning for kind in hamiltonian.kinds))


def _numbered_sites(network: Network, sites: Sequence[Site], layout: Drawing) -> str:
    spaces = [str(network.space(site.name)) for site in sites]
    mixed = len(set(spaces)) > 1
    entries = [
        f"{k}:~{latex_text(site.name)}\\,$({','.join(map(str, site.cell))})$"
        + (f"~({spaces[k]})" if mixed else "")
        for k, site in enumerate(sites)
    ]
    start = "The sites" if mixed else f"Each site is a {spaces[0]}. The sites"
    legend = ",\n".join(entries)
    return (
        f"\\begin{{center}}\n{patch_picture(layout)}\n\n\\medskip\\footnotesize\n"
        f"{start}, by node and cell:\\\\\n{legend}.\n\\end{{center}}"
    )


def _description(table: OrbitTable, name: str, shown: int) -> str:
    products = sum(row.count for row in table.rows)
    text = f"${name}$ has {products:,} products in {len(table.rows):,} orbits.\n"
    if table.generators:
        cycles = " and\n".join(
            format_cycles(g).replace(" ", "~").replace(")(", r")\allowbreak(")
            for g in table.generators
        )
        text += "Each $O_a$ stands for its $n_a$ distinct images under the group generated by\n"
        text += f"{cycles}.\n"
    listed = "them" if shown == len(table.rows) else f"only the first {shown:,}"
    return f"{{\\raggedright\n{text}The table lists {listed} by weight~$|c_a|$.\\par}}"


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
