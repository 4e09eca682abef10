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
    """Draw the gap and the degeneracy of a result of `vary`, with a cross where a point failed.

    The Matplotlib figure is returned, and saved if `path` is given.

    Example:
        >>> along = sp.vary(sp.load_problem("wolf"), "g", [-1, 0.5], 6, projector=True)
        >>> figure = sp.plot_variation(along)
    """
    figure = new_figure(5.6, 4.2)
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    values, results = zip(*((p.value, p.result) for p in variation.points), strict=True)
    gaps = [math.nan if own is None or own.gap is None else own.gap for own in results]
    counts = [own.degeneracy if own else math.nan for own in results]
    above.plot(values, gaps, "o-", markersize=4)
    if failed := [k for k, own in enumerate(results) if own and not own.verified]:
        above.plot([values[k] for k in failed], [gaps[k] for k in failed], "rx", label="failed")
        above.legend(fontsize=8)
    above.set_ylabel("gap above the ground space")
    above.set_ylim(bottom=0)
    above.set_title(variation.cluster, fontsize=10)
    below.plot(values, counts, "s", markersize=4)
    below.set_ylabel("degeneracy")
    below.set_ylim(0, 1.2 * max(own.degeneracy for own in results if own) + 0.3)
    below.locator_params("y", integer=True, nbins=4)
    below.set_xlabel(variation.parameter)
    if path is not None:
        save_figure(figure, path)
    return figure
