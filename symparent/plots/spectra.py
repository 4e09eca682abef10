"""Low spectra side by side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symparent.plots.saving import new_figure, save_figure
from symparent.runtime.files import PathLike
from symparent.verification.result import Verification

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_spectra(
    results: Sequence[Verification], labels: Sequence[str] = (), path: PathLike | None = None
) -> Figure:
    """Draw the levels of some results of `verify`, each in a panel titled by one of `labels`.

    The panels have their own energy axes, because a parent Hamiltonian's scale is arbitrary. The
    states of a tower are dashed lines, each with its power. The Matplotlib figure is returned, and
    saved if `path` is given.

    Example:
        >>> figure = sp.plot_spectra([sp.verify(sp.solve("aklt").hamiltonian, 6)], ["6 sites"])
    """
    figure = new_figure(0.4 + 3.0 * len(results), 3.2)
    panels = figure.subplots(1, len(results), squeeze=False)[0]
    titles = labels or [result.term for result in results]
    for axes, result, title in zip(panels, results, titles, strict=True):
        numbers, count = range(1, len(result.levels) + 1), result.degeneracy or 0
        axes.axhline(result.ground_energy, color="0.85", linewidth=0.8)
        axes.plot(numbers[:count], result.levels[:count], "D", color="C1", markersize=5)
        axes.plot(numbers[count:], result.levels[count:], "D", mfc="none", markersize=5)
        for state in result.tower:
            axes.axhline(state.energy, color="C3", linewidth=0.8, linestyle="--")
            where = (1.01, state.energy)
            axes.annotate(
                str(state.power),
                where,
                xycoords=("axes fraction", "data"),
                va="center",
                color="C3",
                fontsize=7,
            )
        gap = "" if result.gap is None else f", gap {result.gap:.4g}"
        shown = title if len(title) <= 40 else f"...{title[-37:]}"
        heading = f"{shown}\n{result.sites} sites, degeneracy {count or 'undecided'}{gap}"
        axes.set_title(heading, fontsize=9, parse_math=False)
        axes.set_xlabel("level")
        axes.locator_params(axis="x", integer=True)
    panels[0].set_ylabel("energy")
    if path is not None:
        save_figure(figure, path)
    return figure
