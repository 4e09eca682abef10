"""Overlap and ground-space splitting as small coefficients are dropped."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symparent.plots.saving import new_figure, save_figure
from symparent.runtime.files import PathLike
from symparent.verification.truncation import Truncation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUNDING = 1e-16


def plot_truncation(study: Truncation, path: PathLike | None = None) -> Figure:
    """Draw the overlap and the gap of a result of `truncation` against the terms dropped.

    The Matplotlib figure is returned, and saved if `path` is given.

    Example:
        >>> figure = sp.plot_truncation(sp.truncation(sp.solve("aklt").hamiltonian, 6))
    """
    figure = new_figure(6.8, 3.2)
    left, right = figure.subplots(1, 2, sharex=True)
    dropped = [study.cuts[0].terms - cut.terms for cut in study.cuts]
    left.semilogy(dropped, [max(1 - cut.overlap, _ROUNDING) for cut in study.cuts], "o-")
    left.set_ylabel("1 - overlap")
    splittings = [max(cut.splitting, _ROUNDING) for cut in study.cuts]
    right.semilogy(dropped, splittings, "o-", label=f"splitting of the lowest {study.degeneracy}")
    gaps = [max(cut.gap or 0, _ROUNDING) for cut in study.cuts]
    right.semilogy(dropped, gaps, "s--", mfc="none", label="gap above them")
    right.set_ylabel("energy")
    right.legend(fontsize=8)
    for axes in (left, right):
        axes.set_xscale("symlog", linthresh=1)
        axes.set_xlim(left=-0.2)
        axes.set_xlabel(f"terms dropped, of {study.cuts[0].terms:,}")
    figure.suptitle(f"{study.sites} sites", fontsize=10)
    if path is not None:
        save_figure(figure, path)
    return figure
