"""Single panels: the cost of a descent, the eigenvalues of h, and its coefficients."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symparent.hamiltonians.terms import Term
from symparent.operators.products import Product, format_product, support
from symparent.reports.patch_answer import BlockSpectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED_TERMS = 16  # more than this many are too many to label
_LOG_ABOVE = 300  # ratio of the greatest to the least eigenvalue


def draw_history(axes: Axes, history: Sequence[float], **style: Any) -> None:
    axes.semilogy(np.maximum(history, 1e-32), **{"linewidth": 1, **style})
    axes.set(xlabel="step", ylabel="cost F")
    axes.locator_params(axis="x", integer=True)


def draw_eigenvalues(axes: Axes, spectrum: Sequence[BlockSpectrum]) -> None:
    """Draw the eigenvalues, against s(s+1) with SU(2), and otherwise rising in each sector."""
    blocks = [block for block in spectrum if len(block.eigenvalues)]
    sectors: dict[Any, list[np.ndarray]] = defaultdict(list)
    if blocks[0].spin is not None:
        for block in blocks:
            sectors[block.spin].append(block.eigenvalues)
        ticks = [float(s * (s + 1)) for s in sectors]
        for x, parts in zip(ticks, sectors.values(), strict=True):
            values = np.concatenate(parts)
            axes.plot(np.full(len(values), x), values, "_", color="C0", markersize=11, mew=1.2)
        axes.set_xticks(ticks, [f"{x:g}" for x in ticks])
        axes.set_xlabel("s(s+1)")
        axes.margins(x=0.07)
    else:
        for block in blocks:
            sectors[block.sector].append(np.repeat(block.eigenvalues, block.multiplicity))
        first = 1
        total = sum(len(part) for parts in sectors.values() for part in parts)
        for name, parts in sectors.items():
            values = np.sort(np.concatenate(parts))
            numbers = first + np.arange(len(values))
            axes.plot(numbers, values, "o", markersize=5 if total < 100 else 3, mew=0, label=name)
            first += len(values)
        if 1 < len(sectors) <= 10:
            axes.legend(fontsize=7, ncols=1 + len(sectors) // 5)
        axes.set_xlabel("number, sector by sector" if len(sectors) > 1 else "number")
        axes.locator_params(axis="x", integer=True)
    values = np.concatenate([block.eigenvalues for block in blocks])
    _eigenvalue_axis(axes, values.min(), values.max())


def draw_extremes(axes: Axes, least: float, greatest: float) -> None:
    """Draw all that the matrix-free path knows of the eigenvalues."""
    axes.plot([0, 1], [least, greatest], "_", markersize=40, mew=2)
    axes.set_xticks([0, 1], ["least", "greatest"])
    axes.set_xlim(-0.6, 1.6)
    _eigenvalue_axis(axes, least, greatest)


def _eigenvalue_axis(axes: Axes, least: float, greatest: float) -> None:
    axes.set_ylabel("eigenvalue on the complement")
    axes.axhline(1, color="0.8", linewidth=0.8, zorder=0)
    if greatest > _LOG_ABOVE * max(1.0, least):
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(min(0, 1.1 * least), 2 * greatest)
    else:
        axes.set_ylim(min(0, 1.1 * least), 1.06 * max(1, greatest))


def leading_product(term: Term) -> tuple[Product, complex]:
    """Return the product that stands for a term, and its own coefficient."""
    product, weight = max(term.weighted(), key=lambda item: round(abs(item[1]), 9))
    return product, term.coefficient * weight


def draw_coefficients(axes: Axes, terms: Sequence[Term]) -> None:
    """Draw a few terms by name, or many by size and coloured by their number of sites."""
    leading = sorted(map(leading_product, terms), key=lambda item: -abs(item[1]))
    if len(leading) <= _NAMED_TERMS:
        values = [c.imag if abs(c.imag) > abs(c.real) else c.real for _, c in leading]
        names = [
            ("i " if abs(c.imag) > abs(c.real) else "") + format_product(p) for p, c in leading
        ]
        axes.barh(range(len(values)), values, height=0.6)
        axes.set_yticks(range(len(names)), [shortened(name, 30) for name in names], fontsize=8)
        axes.set_ylim(max(len(names), 4) - 0.4, -0.6)
        axes.axvline(0, color="0.3", linewidth=0.8)
        axes.set_xlabel("coefficient")
        return
    sizes = np.array([abs(c) for _, c in leading])
    sites = np.array([len(support(product)) for product, _ in leading])
    for count in np.unique(sites):
        chosen = np.flatnonzero(sites == count)
        axes.semilogy(
            chosen + 1, sizes[chosen], "o", markersize=3, mew=0, label=str(count), zorder=-count
        )
    axes.legend(title="sites", fontsize=7, title_fontsize=7, ncols=2, loc="lower left")
    axes.set(xlabel="term, by size", ylabel="|coefficient|")


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 3]}..."
