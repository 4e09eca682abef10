"""TikZ pictures: the numbered sites of a patch, and one product drawn on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from symparent.geometry.point_group import distance_ranks
from symparent.notation.latex import factor_tag
from symparent.operators.products import Factor, Product

_COLOUR = "blue!65!black"
_NUMBERED = rf"circle, fill={_COLOUR}, text=white, inner sep=0pt, minimum size=3.3mm, font=\tiny"


@dataclass(frozen=True, eq=False)
class Drawing:
    """Where the sites are drawn, with the closest two a distance 1 apart; and the neighbours."""

    points: np.ndarray
    edges: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, points: np.ndarray) -> Drawing:
        ranks = distance_ranks(points)
        pairs = list(combinations(range(len(points)), 2))
        edges = tuple(pair for pair in pairs if ranks[pair] == 1)
        step = np.linalg.norm(np.subtract(*points[list(edges[0])])) if edges else 1.0
        # Sites that share a place are drawn one above the other.
        layers = np.tril(ranks == 0, -1).sum(axis=1)
        points = points / step + np.outer(layers, [0.15, 0.6]) / max(layers.max(), 1)
        closest = min((np.linalg.norm(points[i] - points[j]) for i, j in pairs), default=1.0)
        return cls((points - points.min(axis=0)) / closest, edges)

    def at(self, site: int) -> str:
        return _point(self.points[site])

    def begin(self, step: float, size: float) -> list[str]:
        """Open a picture of at most `size` cm, and draw the bonds between neighbours."""
        unit = min(step, size / max(self.points.max(), 1))
        bonds = " ".join(f"{self.at(i)}--{self.at(j)}" for i, j in self.edges)
        return [
            rf"\begin{{tikzpicture}}[x={unit:.3f}cm, y={unit:.3f}cm, line cap=round]",
            rf"\draw[black!25] {bonds};",
        ]


def patch_picture(layout: Drawing, size: float = 8) -> str:
    style = r"circle, draw, fill=white, inner sep=0pt, minimum size=5mm, font=\footnotesize"
    nodes = [rf"\node[{style}] at {layout.at(k)} {{{k}}};" for k in range(len(layout.points))]
    return "\n".join([*layout.begin(1.1, size), *nodes, r"\end{tikzpicture}"])


def lattice_picture(
    points: np.ndarray, edges: Sequence[tuple[int, int]], numbered: int, size: float = 3.6
) -> str:
    """Draw a piece of the lattice, whose first sites are `numbered` and joined in colour."""
    closest = min(
        np.linalg.norm(points[i] - points[j]) for i, j in combinations(range(len(points)), 2)
    )
    layout = Drawing((points - points.min(axis=0)) / closest, tuple(edges))
    lines = layout.begin(0.9, size)
    if inside := [f"{layout.at(i)}--{layout.at(j)}" for i, j in edges if max(i, j) < numbered]:
        lines.append(rf"\draw[{_COLOUR}, thick] {' '.join(inside)};")
    if dots := [f"{layout.at(k)} circle (1.1pt)" for k in range(numbered, len(points))]:
        lines.append(rf"\fill[black!45] {' '.join(dots)};")
    nodes = [rf"\node[{_NUMBERED}] at {layout.at(k)} {{{k}}};" for k in range(numbered)]
    return "\n".join([*lines, *nodes, r"\end{tikzpicture}"])


def network_picture(
    points: np.ndarray,
    numbered: int,
    bonds: Sequence[tuple[int, int]],
    stubs: Sequence[tuple[int, np.ndarray]],
) -> str:
    """Draw numbered sites, then nodes without a site, their bonds, and the open bonds as stubs."""
    lengths = [np.linalg.norm(a - b) for a, b in combinations(points, 2)]
    step = min((length for length in lengths if length > 1e-6), default=1.0)
    layout = Drawing((points - points.min(axis=0)) / step, ())
    lines = layout.begin(0.8 if len(points) > numbered else 1.1, 4.2)[:1]
    lines += [rf"\draw {layout.at(i)}--{layout.at(j)};" for i, j in bonds]
    for k, towards in stubs:
        end = layout.points[k] + 0.6 * towards / (np.linalg.norm(towards) or 1)
        lines.append(rf"\draw[black!45] {layout.at(k)}--{_point(end)};")
    for k in reversed(range(len(points))):
        style, text = (_NUMBERED, k) if k < numbered else ("draw, fill=white, inner sep=1.7pt", "")
        lines.append(rf"\node[{style}] at {layout.at(k)} {{{text}}};")
    return "\n".join([*lines, r"\end{tikzpicture}"])


def product_picture(layout: Drawing, product: Product) -> str:
    lines = layout.begin(0.7, 2.4)
    for factor in product:
        if len(factor.sites) > 1:
            lines += _joining(layout, factor)
    dots = " ".join(f"{layout.at(k)} circle (1.2pt)" for k in range(len(layout.points)))
    lines.append(rf"\fill {dots};")
    for site in sorted({f.sites[0] for f in product if len(f.sites) == 1}):
        lines.append(
            _tag(layout.at(site), "".join(factor_tag(f) for f in product if f.sites == (site,)))
        )
    return "\n".join([*lines, r"\end{tikzpicture}"])


def _joining(layout: Drawing, factor: Factor) -> list[str]:
    """Draw a line for Si.Sj, a triangle for a chiral factor, arrows for P and dashes for Proj."""
    sites = factor.sites
    pairs = list(zip(sites, (*sites[1:], sites[0]), strict=True))[: 1 if len(sites) == 2 else None]
    bends = [bend_of(layout, i, j) for i, j in pairs]
    style = factor.about.line.format(colour=_COLOUR, arrow="<->" if len(sites) == 2 else "->")
    legs = [
        f" {f'to[bend left={bend}]' if bend else '--'} {layout.at(j)}"
        for (_, j), bend in zip(pairs, bends, strict=True)
    ]
    if factor.about.cyclic:
        paths = [layout.at(i) + leg for (i, _), leg in zip(pairs, legs, strict=True)]
    else:
        paths = [layout.at(sites[0]) + "".join(legs)]
    lines = [rf"\draw[{_COLOUR}, {style}] {path};" for path in paths]
    if text := factor_tag(factor):
        start, end = layout.points[list(pairs[0])]
        bulge = 0.29 * np.sin(np.radians(bends[0])) * np.array([[0, -1], [1, 0]]) @ (end - start)
        lines.append(_tag(_point((start + end) / 2 + bulge), text))
    return lines


def bend_of(layout: Drawing, i: int, j: int) -> int:
    """Return the angle by which a line from i to j must bend to miss the sites between."""
    to_i, to_j = (np.linalg.norm(layout.points - layout.points[k], axis=1) for k in (i, j))
    return 28 if np.sum(to_i + to_j < to_i[j] + 0.02) > 2 else 0


def _tag(point: str, mathematics: str) -> str:
    style = rf"text={_COLOUR}, fill=white, inner sep=0.7pt, font=\scriptsize"
    return rf"\node[{style}] at {point} {{${mathematics}$}};"


def _point(point: np.ndarray) -> str:
    # Capped at TeX's largest number; adding 0.0 turns -0.0 into 0.0.
    return "({:g},{:g})".format(*(np.round(np.minimum(point, 16000), 3) + 0.0))


def sites_picture(layout: Drawing, sites: Sequence[int]) -> str:
    """Draw the sites of a projector, numbered, among the others."""
    nodes = [rf"\node[{_NUMBERED}] at {layout.at(k)} {{{k}}};" for k in sites]
    return _in_line([*layout.begin(0.6, 1.7), *nodes])


def diagram_picture(
    layout: Drawing, twice_spins: dict[int, int], bonds: Sequence[tuple[int, int]]
) -> str:
    """Draw an arrow for each valence bond, and mark the sites that have a spin up left."""
    lines = layout.begin(0.6, 1.5)
    for k, (i, j) in enumerate(bonds):
        bend = bend_of(layout, i, j) + 25 * list(bonds[:k]).count((i, j))
        path = f"{layout.at(i)} to[bend left={bend}] {layout.at(j)}"
        lines.append(rf"\draw[{_COLOUR}, thick, -latex, shorten >=0.8pt] {path};")
    for site, twice in twice_spins.items():
        fill = "white" if twice > sum(bond.count(site) for bond in bonds) else "black"
        lines.append(rf"\draw[fill={fill}] {layout.at(site)} circle (1.4pt);")
    return _in_line(lines)


def _in_line(lines: list[str]) -> str:
    return "\n".join([r"\vcenter{\hbox{" + lines[0], *lines[1:], r"\end{tikzpicture}}}"])
