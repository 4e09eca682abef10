"""What the documents in derivations/ share: the page, tables, exact numbers and the network."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import sympy

from symparent.exact.numbers import Exact
from symparent.geometry.lattice import Site
from symparent.networks.network import Patch
from symparent.notation import symbolic as typeset
from symparent.notation.escaping import latex_text
from symparent.notation.latex import latex_factor
from symparent.notation.steps import PREAMBLE
from symparent.notation.symbolic import Formula
from symparent.notation.tikz import Drawing, patch_picture
from symparent.operators.products import Product


def page(title: str, sections: Iterable[tuple[str, str]]) -> str:
    """A whole document from (heading, body) pairs."""
    body = "\n".join(f"\\subsection*{{{heading}}}\n{text.strip()}\n" for heading, text in sections)
    return (
        f"% Written by symparent; derivations/README.md says how.\n{PREAMBLE}"
        "\\usepackage{booktabs,longtable,tikz}\n\\allowdisplaybreaks\n"
        "\\setlength{\\parindent}{0pt}\n\\setlength{\\parskip}{1ex}\n"
        f"\\begin{{document}}\n\\section*{{{latex_text(title)}}}\n\n{body}\n\\end{{document}}\n"
    )


def table(columns: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [" & ".join(map(str, row)) + r" \\" for row in [head, *rows]]
    body = "\n".join([r"\toprule", lines[0], r"\midrule", *lines[1:], r"\bottomrule"])
    return centred(f"\\begin{{tabular}}{{{columns}}}\n{body}\n\\end{{tabular}}")


def centred(body: str) -> str:
    return f"\\begin{{center}}\n{body}\n\\end{{center}}\n"


def equations(lines: Iterable[str]) -> str:
    """Lines with one & each."""
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}\n"


def symbolic(array: Exact) -> np.ndarray:
    """The same array, of SymPy numbers."""
    terms = (np.asarray(p, object) * sympy.sqrt(d) for d, p in array.parts.items())
    return np.asarray(sum(terms) / sympy.Integer(array.denominator))


def combination(terms: Iterable[tuple[sympy.Expr, str]]) -> str:
    """The sum of coefficient times LaTeX, without the zero terms."""
    parts = (typeset.term(c, Formula(body, body)) for c, body in terms if c != 0)
    return typeset.total(parts).latex


def product_latex(product: Product) -> str:
    return "".join(map(latex_factor, product)) or "1"


def network_section(patch: Patch, picture: bool = True) -> tuple[str, str]:
    """The tensors, how they are joined, and the patch."""
    network = patch.network
    paragraphs = ["Indices count from 0. The entries of the tensors that are not zero are these."]
    for name in network.tensors:
        values = symbolic(network.tensors[name].exact)
        entries = [
            rf"$\textit{{{latex_text(name)}}}_{{{','.join(map(str, index))}}}"
            f"={typeset.number(value).latex}$"
            for index, value in np.ndenumerate(values)
            if value != 0
        ]
        listed = ",\\quad\n".join(rf"\mbox{{{entry}}}" for entry in entries)
        paragraphs.append(centred(listed))
    rows = [
        (
            latex_text(name),
            latex_text(node.tensor),
            ", ".join(map(_leg, node.legs)),
            node.space or "",
        )
        for name, node in network.nodes.items()
    ]
    paragraphs += [
        "Each unit cell holds the nodes below. The leg $*$ is physical; any other is summed with\n"
        "the leg of the same name, in the cell whose offset is given in brackets.",
        table("llll", ("node", "tensor", "legs", "space"), rows),
        f"The patch has {len(patch.sites)} sites and {len(patch.open_bonds)} open bonds.",
    ]
    if picture:
        paragraphs.append(centred(patch_picture(Drawing.of(patch.positions))))
    return "The state", "\n\n".join(paragraphs)


def _leg(leg: Site | None) -> str:
    if leg is None:
        return "$*$"
    offset = f"$({','.join(map(str, leg.cell))})$" if any(leg.cell) else ""
    return latex_text(leg.name) + offset
