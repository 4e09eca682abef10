"""A patch with its numbered sites, and one product drawn on it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symparent.notation.latex import factor_tag
from symparent.notation.tikz import Drawing, bend_of
from symparent.operators.products import Factor, Product

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEND = 0.3


def draw_patch(axes: Axes, layout: Drawing) -> None:
    _draw_bonds(axes, layout)
    circle = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.7}
    for k, (x, y) in enumerate(layout.points):
        axes.text(x, y, str(k), ha="center", va="center", fontsize=7, bbox=circle)


def draw_product(axes: Axes, layout: Drawing, product: Product) -> None:
    """A line joins the sites of each factor. What is not a plain Si.Sj is also named."""
    _draw_bonds(axes, layout)
    axes.plot(*layout.points.T, "o", color="0.25", markersize=3, zorder=3)
    for factor in product:
        if len(factor.sites) > 1:
            _join(axes, layout, factor)
    for site in {factor.sites[0] for factor in product if len(factor.sites) == 1}:
        letters = (factor_tag(factor) for factor in product if factor.sites == (site,))
        _tag(axes, layout.points[site], " ".join(letters))


def _draw_bonds(axes: Axes, layout: Drawing) -> None:
    for edge in layout.edges:
        axes.plot(*layout.points[list(edge)].T, color="0.8", linewidth=0.8, zorder=1)
    width, height = layout.points.max(axis=0)
    pad = max(0.45, _BEND * width / 2 - height / 2)
    axes.set(xlim=(-0.45, width + 0.45), ylim=(-pad, height + pad), aspect="equal")
    axes.set_axis_off()


def _join(axes: Axes, layout: Drawing, factor: Factor) -> None:
    from matplotlib.patches import FancyArrowPatch

    sites = factor.sites
    pairs = [sites] if len(sites) == 2 else zip(sites, (*sites[1:], sites[0]), strict=True)
    middles = []
    for i, j in pairs:
        start, end = layout.points[i], layout.points[j]
        bend = _BEND if bend_of(layout, i, j) else 0.0
        arc = f"arc3,rad={-bend}"
        line = FancyArrowPatch(
            start, end, arrowstyle="-", connectionstyle=arc, shrinkA=0, shrinkB=0
        )
        line.set(color="C0", linewidth=2)
        axes.add_patch(line)
        middles.append((start + end) / 2 + bend / 2 * np.array([[0, -1], [1, 0]]) @ (end - start))
    if factor.about.antisymmetric:
        axes.fill(*layout.points[list(sites)].T, color="C0", alpha=0.2, linewidth=0)
    if text := factor_tag(factor) or factor.kind * factor.about.cyclic:
        _tag(axes, middles[0], text)


def _tag(axes: Axes, point: np.ndarray, text: str) -> None:
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "C0", "linewidth": 0.6}
    x, y = point
    axes.text(
        x, y, f"${text}$", ha="center", va="center", fontsize=7, color="C0", bbox=box, zorder=4
    )
