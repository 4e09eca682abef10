"""What `solve --plot` draws: for each patch, the figures of h above its leading terms."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from symparent.hamiltonians.status import Status
from symparent.networks.network import Patch
from symparent.notation.numbers import format_number
from symparent.notation.tikz import Drawing
from symparent.plots.panels import (
    draw_coefficients,
    draw_eigenvalues,
    draw_extremes,
    draw_history,
    leading_product,
    shortened,
)
from symparent.plots.patches import draw_patch, draw_product
from symparent.plots.saving import new_figure, save_figure
from symparent.reports.answer import Answer
from symparent.reports.hamiltonian import LABELS
from symparent.reports.patch_answer import PatchAnswer, PatchResult
from symparent.reports.solution import Solution, answer_of
from symparent.runtime.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

LEADING_TERMS = 5
_VERDICTS = {
    **LABELS,
    Status.INFEASIBLE: "infeasible, no parent term in this basis on this patch",
    Status.UNDECIDED: "undecided",
}


def plot_solution(solution: Solution, path: PathLike | None = None) -> Figure:
    """Draw the eigenvalues, the coefficients, any descent, and the patch with its leading terms.

    The Matplotlib figure is returned, and saved if `path` is given.

    Example:
        >>> figure = sp.plot_solution(sp.solve("aklt"), "aklt.png")
    """
    answer = answer_of(solution)
    figure = _patch_figure(answer) if isinstance(answer, PatchAnswer) else _lattice_figure(answer)
    if path is not None:
        save_figure(figure, path)
    return figure


def _titled(figure: Figure, answer: Answer, verdict: str) -> Figure:
    name = shortened(answer.problem.name, 60)
    figure.suptitle(f"{name}: {verdict}" if name else verdict, fontsize=11, parse_math=False)
    return figure


def _patch_figure(answer: PatchAnswer) -> Figure:
    results = answer.patches
    heights = [5.0 if result.finding.terms else 3.0 for result in results]
    figure = _titled(new_figure(9.0, 0.3 + sum(heights)), answer, _VERDICTS[answer.status])
    parts = figure.subfigures(len(results), height_ratios=heights, squeeze=False)[:, 0]
    for k, (part, result) in enumerate(zip(parts, results, strict=True)):
        if len(results) > 1:
            part.suptitle(f"patch {k}: {result.status}", fontsize=10)
        draw = _draw_found if result.finding.terms else _draw_not_found
        draw(part, answer.problem.patches[k], result)
    return figure


def _lattice_figure(answer: Answer) -> Figure:
    """Draw the coefficients of a sum over the lattice, and the variances of a fit."""
    figure = _titled(new_figure(9.0, 3.4), answer, str(answer.status))
    variances = answer.figures().get("variances")
    *others, last = figure.subplots(1, 2 if variances else 1, squeeze=False)[0]
    for axes in others:
        axes.semilogy(range(1, 1 + len(variances or ())), variances, "o", markersize=4)
        axes.set(xlabel="lattice sums in order", ylabel="energy variance per cell")
        axes.locator_params("x", integer=True)
    if answer.terms:
        draw_coefficients(last, answer.terms)
    else:
        last.text(0, 0.5, textwrap.fill(answer.advice, 60), fontsize=9, parse_math=False)
        last.set_axis_off()
    return figure


def _draw_found(part: SubFigure, patch: Patch, result: PatchResult) -> None:
    above, below = part.subfigures(2, height_ratios=[3, 1.8], squeeze=False)[:, 0]
    panels = above.subplots(1, 3 if result.history else 2)
    if result.spectrum:
        draw_eigenvalues(panels[0], result.spectrum)
    else:
        report = result.report()
        draw_extremes(panels[0], report["least_eigenvalue"], report["greatest_eigenvalue"])
    draw_coefficients(panels[1], result.finding.terms)
    if result.history:
        draw_history(panels[2], result.history)

    layout = Drawing.of(patch.positions)
    terms = [(*leading_product(term), len(term.products)) for term in result.finding.terms]
    leading = sorted((t for t in terms if t[0]), key=lambda t: -abs(t[1]))[:LEADING_TERMS]
    first, *others = below.subplots(1, 1 + max(len(leading), 3))
    draw_patch(first, layout)
    first.set_title("the patch", fontsize=8)
    for axes in others:
        axes.set_axis_off()
    for axes, (product, value, count) in zip(others, leading, strict=False):
        draw_product(axes, layout, product)
        number = format_number(value if value.imag else value.real, 4)
        axes.set_title(number + (f" (1 of {count} products)" if count > 1 else ""), fontsize=8)


def _draw_not_found(part: SubFigure, patch: Patch, result: PatchResult) -> None:
    first, *middle, last = part.subplots(1, 3 if result.history else 2)
    draw_patch(first, Drawing.of(patch.positions))
    for axes in middle:
        draw_history(axes, result.history)
    report = result.report()
    lines = [
        f"image {report['image_dimension']:,}, complement {report['complement_dimension']:,}",
        f"{report['operators']:,} operators",
    ]
    if "margin_bound" in report:
        lines.append(f"no margin above {max(report['margin_bound'], 0):.1g}")
    text = "\n".join([*lines, "", *textwrap.wrap(result.advice, 40, max_lines=10)])
    last.text(0, 0.5, text, va="center", fontsize=9, parse_math=False)
    last.set_axis_off()
