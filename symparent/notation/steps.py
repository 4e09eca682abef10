"""The named steps of a derivation, laid out as text, as LaTeX and for a notebook."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from symparent.notation.sums import wrapped_sum
from symparent.notation.symbolic import BREAK, Formula

_NOTEBOOK_WIDTH = 420

PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2.2cm]{geometry}
\usepackage{amsmath}
"""

_LIST = (
    r"\begin{list}{}{\setlength{\leftmargin}{11em}\setlength{\itemindent}{-2.5em}"
    r"\setlength{\labelwidth}{8em}"
    r"\setlength{\labelsep}{0.5em}\setlength{\itemsep}{0.4ex}\setlength{\parsep}{0pt}"
    r"\renewcommand{\makelabel}[1]{\small\itshape #1\hfil}}"
    "\n"
    r"\raggedright\setlength{\lineskip}{1ex}\setlength{\lineskiplimit}{1ex}"
    # Lines break between terms, sooner than after the label or inside a product.
    r"\binoppenalty=-5 \relpenalty=0"
)


@dataclass(frozen=True)
class Step:
    """`left` equals `right` by `rule`. Without `left`, the step continues the one before it."""

    rule: str
    left: Formula | None
    right: Formula

    def __str__(self) -> str:
        return f"{self.left.text} = {self.right.text}" if self.left else f"= {self.right.text}"


def steps_text(steps: Sequence[Step]) -> str:
    margin = max((len(step.rule) for step in steps), default=0) + 2
    lines = []
    for k, step in enumerate(steps):
        if k and step.left and not steps[k - 1].left:
            lines.append("")
        lines += wrapped_sum(
            str(step), step.rule.ljust(margin) + ("" if step.left else "  "), margin + 4
        )
    return "\n".join(lines)


def steps_latex(steps: Sequence[Step]) -> str:
    """Return a list that needs only amsmath. TeX breaks its lines and pages."""
    lines = [_LIST]
    for k, step in enumerate(steps):
        if k and step.left and not steps[k - 1].left:
            lines.append(r"\medskip")
        start = step.left.latex if step.left else r"\quad{}"
        terms = re.split(r" (?=[-+] )", f"{start} = {step.right.latex}")
        lines += [rf"\item[{step.rule}] $\displaystyle", *terms, "$"]
    return "\n".join([*lines, r"\end{list}"]) + "\n"


def standalone(fragment: str) -> str:
    return f"{PREAMBLE}\\begin{{document}}\n{fragment}\\end{{document}}\n"


def steps_notebook(steps: Sequence[Step]) -> str:
    """Return the steps for a notebook. MathJax breaks no lines, so long sums are broken here."""
    rows = []
    for step in steps:
        rows.append(rf"&\text{{{step.rule}}} && " + (step.left.latex if step.left else r"\quad"))
        for part in re.split(r" (?=[-+] )", f"= {step.right.latex}"):
            closed = rows[-1].count("{") == rows[-1].count("}")
            closed &= rows[-1].count(r"\left") == rows[-1].count(r"\right")
            if closed and len(rows[-1]) + len(part) > _NOTEBOOK_WIDTH:
                rows.append(r"&&& \qquad")
            rows[-1] += f" {part}"
    body = " \\\\\n".join(rows).replace(BREAK, "")
    return f"$$\\begin{{aligned}}\n{body}\n\\end{{aligned}}$$"
