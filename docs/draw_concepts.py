"""Draw the picture of concepts.md from the built-in problems: python docs/draw_concepts.py"""

from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

import symparent as sp

BLUE, ORANGE, GREY = "#1f5fa8", "#d9730d", "#b8b8b8"


def draw_patch(axes: Axes) -> None:
    axes.plot([-1.6, 3.6], [0, 0], color=GREY)
    for x in range(-1, 4):
        colour = BLUE if 0 <= x < 3 else GREY
        axes.plot([x, x], [0, 0.8], color=colour)
        axes.plot(x, 0, "s", color=colour, markersize=16)
    axes.plot([0, 2], [0, 0], color=BLUE)
    for ends in ([-0.55, -0.2], [2.2, 2.55]):
        axes.plot(ends, [0, 0], color=ORANGE, linewidth=3)
    axes.add_patch(FancyBboxPatch((-0.1, -0.15), 2.2, 0.6, fill=False, linestyle="dashed"))
    axes.text(1, 1.05, "3 sites: 27 states", color=BLUE, ha="center")
    axes.text(1, -0.9, "2 open bonds: 4 states", color=ORANGE, ha="center")
    axes.set(title="A patch of the AKLT chain", ylim=(-1.8, 2), aspect="equal")
    axes.axis("off")


def draw_spectrum(axes: Axes) -> None:
    solution = sp.solve("aklt")
    levels = np.linalg.eigvalsh(solution.hamiltonian.matrix().toarray())
    image = solution.report["image_dimension"]
    numbers = np.arange(1, len(levels) + 1)
    axes.plot(numbers[:image], levels[:image], "o", color=ORANGE, label="image")
    axes.plot(numbers[image:], levels[image:], "o", color=BLUE, label="complement")
    for height, name in ((levels[image], "least"), (levels[image:].mean(), "mean")):
        axes.axhline(height, color=GREY, linestyle="dashed", zorder=0)
        axes.text(0.5, height + 0.08, name)
    axes.text(27, 0.35, f"margin = least / mean = {solution.margin:.2f}", ha="right")
    axes.set(title="The eigenvalues of its parent term", xlabel="state")
    axes.legend(frameon=False, loc="upper left")


def draw_star(axes: Axes) -> None:
    (star,) = sp.load_problem("kagome-rvb").patches
    at = star.positions
    for pair in star.nearest_pairs():
        axes.plot(*at[list(pair)].T, color=GREY)
    orbit = {tuple(sorted((g[0], g[2]))) for g in star.point_group}
    for pair in orbit & set(combinations(range(12), 2)):
        axes.plot(*at[list(pair)].T, color=BLUE, linewidth=3.5 if pair == (0, 2) else 1.2)
    for site, (x, y) in enumerate(at):
        axes.plot(x, y, "o", color=ORANGE if site > 5 else "black", markersize=17)
        axes.text(x, y, site, color="white", ha="center", va="center_baseline")
    axes.margins(0.1)
    axes.set(
        title="The kagome star: tips (orange) and\nthe orbit of (S0.S2) (blue)", aspect="equal"
    )
    axes.axis("off")


if __name__ == "__main__":
    figure = Figure(figsize=(11.5, 3.7), layout="constrained")
    for draw, axes in zip(
        (draw_patch, draw_spectrum, draw_star), figure.subplots(1, 3), strict=True
    ):
        draw(axes)
    figure.savefig(Path(__file__).with_name("figures") / "concepts.png", dpi=110)
