"""Refusing a long product after its first few factors, from the way in which it grows."""

from __future__ import annotations

from collections.abc import Sequence

from symparent.algebra.factors import count_pairings
from symparent.algebra.monomials import Budget, check_size
from symparent.operators.syntax import Tree

_TELLING = 150  # products, from which the growth of a sum is steady


def sites_in(tree: Tree) -> set[int]:
    return set(tree.factor.sites if tree.factor else ()).union(*map(sites_in, tree.children))


def growing_factors(seen: set[int], waiting: Sequence[Tree]) -> int:
    """Count the waiting factors that bring a new site, up to one that could cancel the product."""
    count = 0
    for tree in waiting:
        if not (named_sites := sites_in(tree)) <= seen:
            seen, count = seen | named_sites, count + 1
        elif not (tree.factor and (tree.factor.about.traceless or tree.factor.about.cyclic)):
            break
    return count


def require_reachable(
    sizes: Sequence[int], steps: int, width: int, sites: int, budget: Budget
) -> None:
    """Raise a LimitError if `steps` more factors of `width` terms would pass a limit.

    The sum has had these `sizes`. The forecast is low: its growth keeps slowing as it last did,
    and ends when every product of dots on the `sites` is there.
    """
    if len(sizes) < 3 or not sizes[-1] > max(sizes[-2], _TELLING) or sizes[-2] <= sizes[-3]:
        return
    before, growth = (sizes[k] / sizes[k - 1] - 1 for k in (-2, -1))
    slowing, size, work = min(growth / before, 1.0), float(sizes[-1]), 0.0
    most = sum(count_pairings(min(sites, 40), pairs) for pairs in range(min(sites, 40) // 2 + 1))
    for _ in range(steps):
        work += size * width
        growth *= slowing
        size *= 1 + growth * max(0.0, 1 - size * (1 + growth) / most)
        budget.require(int(work))
        check_size(int(size))
