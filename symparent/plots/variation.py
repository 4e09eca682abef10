"""The gap and the degeneracy along a family."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from symparent.plots.saving import new_figure, save_figure
from symparent.runtime.files import PathLike
from symparent.verification.along import Variation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_variation(variation: Variation, path: PathLike | None = None) -> Figure:
    """Draw the gap and the degeneracy of a result of `vary`, and mark each point not verified.

    The Matplotlib figure is returned, and saved if `path` is given.

    Example:
        >>> along = sp.vary(sp.load_problem("wolf"), "g", [-1, 0.5], 6, projector=True)
        >>> figure = sp.plot_variation(along)
    """
    figure = new_figure(5.6, 4.2)
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    values, results = zip(*((p.value, p.result) for p in variation.points), strict=True)
    gaps = [math.nan if found is None or found.gap is None else found.gap for found in results]
    counts = [found.degeneracy if found and found.degeneracy else math.nan for found in results]
    above.plot(values, gaps, "o-", markersize=4)
    for status, style in (("failed", "rx"), ("undecided", "k+")):
        if marked := [k for k, point in enumerate(variation.points) if point.status == status]:
            heights = [0 if math.isnan(gaps[k]) else gaps[k] for k in marked]
            above.plot([values[k] for k in marked], heights, style, label=status, clip_on=False)
            above.legend(fontsize=8)
    above.set_ylabel("gap above the ground space")
    above.set_ylim(bottom=0)
    above.set_title(variation.cluster, fontsize=10)
    below.plot(values, counts, "s", markersize=4)
    below.set_ylabel("degeneracy")
    below.set_ylim(0, 1.2 * max((n for n in counts if not math.isnan(n)), default=1) + 0.3)
    below.locator_params("y", integer=True, nbins=4)
    below.set_xlabel(variation.parameter)
    if path is not None:
        save_figure(figure, path)
    return figure
