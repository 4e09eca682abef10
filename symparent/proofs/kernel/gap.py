"""The gap of a chain H = sum of g_i, from one inequality on n cells (arXiv:2411.03680).

Let g >= 0 act on k cells, with n >= 2k - 1, and let S be the sum of its translates within n cells.
If  g_1 S + S g_1 - g_1^2 - delta g_1 + 1 (x) Y - Y (x) 1 >= 0,  then the sum of all its translates
shows H^2 >= delta H on every ring of more than 2 (n - k) cells: Y cancels, and the products that
are missing from H^2 are those of terms on different cells, which are not negative.
"""

import logging
import math
from fractions import Fraction

import numpy as np

from symparent.exact.linear import rank
from symparent.exact.matrices import exact_matrix, require_dense
from symparent.exact.numbers import Exact
from symparent.exact.sums import collected
from symparent.geometry.lattice import Site
from symparent.operators.products import relabel, support
from symparent.proofs.kernel.document import Fields, each, integer, typed
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.placing import along_chain, common_blocks, summed
from symparent.proofs.kernel.region import StoredRegion, Terms, span
from symparent.proofs.kernel.spectrum import count_up_to, diagonal_blocks

log = logging.getLogger("symparent")

MAX_STATES = 2**13


def cell_term(terms: Terms, merged: bool) -> tuple[Exact, int, int]:
    """Return g, whose translates add up to H, with its number of cells and the states of one.

    Its products stand where their patch has them or, if `merged`, are shared among all places.
    """
    patches = [patch for patch, _ in terms]
    cell = StoredRegion(patches, tuple(Site(name, (0,)) for name in patches[0].names)).sizes
    names, pieces = [site.name for site in cell], []
    for patch, h in terms:
        for product, weight in h.items():
            product_sites = [patch.listed[i] for i in support(product)]
            frame = (
                product_sites if merged else patch.listed[: len(patch.spaces)]
            ) or patch.listed[:1]
            first = min(site.cell[0] for site in frame)
            places = [(s.cell[0] - first) * len(names) + names.index(s.name) for s in product_sites]
            pieces.append(
                (product, weight, dict(zip(support(product), places, strict=True)), span(frame))
            )
    cells, states, placed = max(2, *(piece[3] for piece in pieces)), math.prod(cell.values()), []
    require(states**cells <= MAX_STATES, f"the terms reach over more than {MAX_STATES:,} states")
    for product, weight, where, reach in pieces:
        shifts = range(cells - reach + 1 if merged else 1)
        for shift in shifts:
            sign, moved = relabel(product, {i: k + shift * len(names) for i, k in where.items()})
            placed.append((moved, weight * Exact.of(Fraction(sign, len(shifts)))))
    return exact_matrix(collected(placed), tuple(cell.values()) * cells).reduced(), cells, states


def is_semidefinite(g: Exact) -> bool:
    blocks = (g[np.ix_(rows, rows)] for rows in diagonal_blocks(g))
    return not g - g.adjoint() and all(
        count_up_to(block, Fraction(0)) <= block.shape[0] - rank(block) for block in blocks
    )


def check_inequality(terms: Terms, table: Fields, delta: Fraction) -> tuple[int, int]:
    """Check the inequality for Y = S' Z S', where S' is the sum on n - 1 cells and Z is listed.

    Returns the least ring that it covers, and the cells of g.
    """
    g, reach, states = cell_term(terms, table.need("merged", typed(bool)))
    cells = table.need("cells", integer)
    fits = 2 * reach - 1 <= cells <= math.log(MAX_STATES + 1, states)
    require(
        fits,
        f"the inequality needs {2 * reach - 1} cells or more, and at most {MAX_STATES:,} states",
    )
    require(is_semidefinite(g), "the term of one cell is not shown to be semidefinite")
    size = states ** (cells - 1)
    require_dense(size, 8, 200)
    log.info("the inequality for the gap, on %d cells", cells)
    shorter = summed(list(along_chain(g, states, reach, cells - 1)), np.arange(size))
    y = (shorter @ _listed(table, size) @ shorter).reduced()
    inside = list(along_chain(g, states, reach, cells))
    ends = list(along_chain(y, states, cells - 1, cells))
    # The whole left side is zero on the kernel of S, so that kernel accounts for as many zeros.
    low = kernel = 0
    for rows in common_blocks(inside + ends):
        require_dense(len(rows), 8, 200)
        first, total = inside[0].block(rows), summed(inside, rows)
        left, right = (end.block(rows) for end in ends)
        mixed = first @ (total - first * Exact.of(Fraction(1, 2)))
        block = mixed + mixed.adjoint() - first * Exact.of(delta) + right - left
        low += count_up_to(block.reduced(), Fraction(0)) if block else len(rows)
        kernel += len(rows) - rank(total)
    require(low <= kernel, f"the inequality for a gap of {float(delta):g} is not shown to hold")
    return max(cells, 2 * (cells - reach) + 1), reach


def _listed(table: Fields, size: int) -> Exact:
    """Return Z = (U + U^H) / denominator, from the entries [row, column, real, imaginary] of U."""
    denominator, entries = table.need("denominator", integer), table.need("Y", each(each(integer)))
    sound = all(len(e) in (3, 4) and 0 <= min(e[:2]) <= max(e[:2]) < size for e in entries)
    sound &= all(abs(n) < 2**200 for entry in (*entries, [denominator]) for n in entry)
    table.require(sound and denominator > 0, f"Y needs entries [row, column, value] below {size}")
    parts = {1: np.zeros((size, size), object), -1: np.zeros((size, size), object)}
    for row, column, *values in entries:
        for part, value in zip(parts.values(), values, strict=False):
            part[row, column] += value
    upper = Exact(parts, denominator).reduced()
    return upper + upper.adjoint()
