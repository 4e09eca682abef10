"""A TikZ picture of the blocks of a proof, with the cosines that one link has with the others."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from symparent.geometry.lattice import Site
from symparent.networks.network import Network
from symparent.proofs.kernel.steps.blocks.tiling import Block, Star, Tiling
from symparent.proofs.kernel.steps.local_terms import Placement

_WIDTH, _HEIGHT = 13.0, 9.0  # in centimetres
_LABEL = r"fill=white, inner sep=1pt, font=\scriptsize"


def block_picture(network: Network, tiling: Tiling, cosines: dict[Star, Fraction]) -> str:
    """Draw a link in bold, its two blocks and their neighbours, and each cosine on its link."""
    link = next(iter(cosines), tiling.stars(1)[0])[:2]
    blocks = sorted({*link, *(star[2] for star in cosines)})
    places = {site: network.position(site) for block in blocks for site in tiling.sites(block)}
    corner, extent = np.min([*places.values()], axis=0), np.ptp([*places.values()], axis=0)
    scale = 1 / max(extent[0] / _WIDTH, extent[1] / _HEIGHT, 1e-9)

    def point(sites: Iterable[Site]) -> str:
        x, y = (np.mean([places[site] for site in sites], axis=0) - corner) * scale
        return f"({x:.2f},{y:.2f})"

    def bonds(terms: Iterable[Placement]) -> str:
        pairs = (pair for term in terms for pair in itertools.combinations(term.sites, 2))
        return " ".join(f"{point([a])}--{point([b])}" for a, b in dict.fromkeys(pairs))

    def outline(block: Block) -> str:
        sites = tiling.sites(block)
        middle = np.mean([places[site] for site in sites], axis=0)
        around = sorted(sites, key=lambda site: np.arctan2(*(places[site] - middle)))
        return "--".join(point([site]) for site in around) + "--cycle"

    lines = [r"\begin{tikzpicture}[line cap=round, line join=round]"]
    lines += [rf"\filldraw[blue!12, line width=3mm] {outline(block)};" for block in blocks]
    lines.append(rf"\draw[black!55] {bonds(tiling.terms.within(list(places)))};")
    lines.append(rf"\draw[line width=2.5pt] {bonds(tiling.link(*link))};")
    lines += [rf"\fill {point([site])} circle (1.6pt);" for site in places]
    for (middle, _, third), eta in cosines.items():
        sites = tiling.link(middle, third)[0].sites
        lines.append(rf"\node[{_LABEL}] at {point(sites)} {{{float(eta):.12g}}};")
    return "\n".join([*lines, r"\end{tikzpicture}"])
