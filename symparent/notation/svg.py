"""A picture of some numbered sites on their lattice, for a notebook."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_STEP, _SIZE, _MARGIN = 38, 260, 12  # pixels
_COLOUR = "#2b4fc7"


def lattice_svg(points: np.ndarray, edges: Sequence[tuple[int, int]], numbered: int) -> str:
    """Draw the points and the bonds between them. The first are `numbered`."""
    from scipy.spatial.distance import pdist  # slow to load, and only a notebook draws

    points = points * [1, -1] - (points * [1, -1]).min(axis=0)
    points = points * min(_STEP / pdist(points).min(), _SIZE / points.max()) + _MARGIN
    parts = []
    for i, j in edges:
        style = f'stroke="{_COLOUR}" stroke-width="2"' if max(i, j) < numbered else 'stroke="#bbb"'
        ends = 'x1="{:.1f}" y1="{:.1f}" x2="{:.1f}" y2="{:.1f}"'.format(*points[i], *points[j])
        parts.append(f"<line {ends} {style}/>")
    for k, (x, y) in reversed(list(enumerate(points))):
        radius, fill = (9, _COLOUR) if k < numbered else (2.5, "#999")
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{fill}"/>')
        if k < numbered:
            font = 'fill="white" font-size="11" font-family="sans-serif" text-anchor="middle"'
            parts.append(f'<text x="{x:.1f}" y="{y + 4:.1f}" {font}>{k}</text>')
    width, height = points.max(axis=0) + _MARGIN
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}">'
    return f"{head}{''.join(parts)}</svg>"
