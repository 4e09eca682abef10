"""Which sub-bases on the kagome star hold a parent term of the RVB state, and under how many
constraints. A sparse term needs about one operator more than there are constraints.

    python examples/kagome_sub_bases.py [tips] [projectors] [pairs]

This is the search behind the tables in docs/choosing.md. It works on the block matrices, below the
public API, since a word in overlapping projectors is too long to expand into Heisenberg products.
"""

import sys
from itertools import combinations

import numpy as np

import symparent as sp
from symparent.bases.orbits import IDENTITY, Orbit
from symparent.operators.products import Factor, relabel, support
from symparent.search.workspace import Workspace
from symparent.solvers.decide import decide
from symparent.solvers.matrices import BlockMatrices
from symparent.solvers.presolve import independent_span, null_space

star = Workspace(sp.load_problem("kagome-rvb")).setup()
group = star.symmetries.group

# Sites 0 to 5 are the hexagon, and tip 6 + t sits on its edge t, t + 1.
corners = [{t, (t + 1) % 6, 6 + t} for t in range(6)]
TRIANGLES = [Factor(tuple(sorted(c)), "Proj", label=(3,)) for c in corners]
BOW_TIES = [
    Factor(tuple(sorted(corners[t - 1] | corners[t])), "Proj", label=(twice_spin,))
    for t in range(6)
    for twice_spin in (3, 5)
]
PAIRS = [Factor(pair, "dot") for pair in combinations(range(12), 2)]

known = {}


def report(name, orbits):
    new = [orbit for orbit in orbits if orbit.seed not in known]
    known.update(zip((orbit.seed for orbit in new), star.rows_of(new) if new else [], strict=True))
    rows, zeros = np.array([known[orbit.seed] for orbit in orbits]), np.zeros(len(orbits))
    rows = rows[np.linalg.norm(rows, axis=1) > 1e-9]  # some words are zero
    zeros = zeros[: len(rows)]
    space = null_space(independent_span(BlockMatrices(star.layout, rows, zeros, zeros)))
    outcome = decide(space)
    figures = len(rows), len(space.span.rows), len(space.constraints.basis), space.dimension
    print(f"{name:<58}" + "".join(f"{n:>13,}" for n in figures), "", outcome.claim, flush=True)


def on_tips(*allowed):
    """The products of up to four Heisenberg factors whose tips fit in one of these sets."""
    images = [{g[6 + int(t)] for t in tips} for tips in allowed for g in group]
    tips_of = ({i for i in support(orbit.products[0]) if i > 5} for orbit in star.orbits)
    fitting = (any(tips <= image for image in images) for tips in tips_of)
    return [orbit for orbit, fits in zip(star.orbits, fitting, strict=True) if fits]


def apart(a, b):
    return set(a.sites).isdisjoint(b.sites)


def spelling(word):
    """The least way to write a word, moving only factors on disjoint sites past each other."""
    rest, result = list(word), []
    while rest:
        result.append(min(f for k, f in enumerate(rest) if all(apart(f, e) for e in rest[:k])))
        rest.remove(result[-1])
    return tuple(result)


def words(letters, length, *, first=None, disjoint=False):
    """Words of up to `length` letters, plus their adjoints: one from each orbit."""
    image = {(g, f): relabel((f,), g)[1][0] for g in group for f in letters}

    def least(word):
        return min(spelling([image[g, f] for f in w]) for g in group for w in (word, word[::-1]))

    def may_follow(word, letter):
        met = [f for f in word if not apart(f, letter)]
        return not met or (not disjoint and met[-1].sites != letter.sites)

    level = found = {least((f,)) for f in first or letters}
    for _ in range(length - 1):
        ends = [end for word in level for end in {word, spelling(word[::-1])}]
        level = {least((*word, f)) for word in ends for f in letters if may_follow(word, f)}
        found = found | level
    seeds = (tuple({word: 1, spelling(word[::-1]): 1}.items()) for word in sorted(found))
    return [IDENTITY, *(Orbit((), None, seed) for seed in seeds)]


def search_tips():
    for sets in ("012", "012 024 03", "013", "012 013", "012 013 024", "012 0134", "0123"):
        report(f"four Heisenberg factors, tips {sets}", on_tips(*sets.split()))


def search_projectors():
    both = TRIANGLES + BOW_TIES
    report("words in triangles, up to 7 letters", words(TRIANGLES, 7))
    report("words in triangles and bow ties, up to 3", words(both, 3))
    report("words in triangles and bow ties, up to 4", words(both, 4))
    for length in (3, 4):
        products = (
            words(both + PAIRS, length, first=both, disjoint=True)
            + words(PAIRS, 2, disjoint=True)[1:]
        )
        report(f"a projector times projectors or pairs, up to {length} factors", products)


def search_pair_projectors():
    """Four pair projectors expand into shorter products too, which might make those needless."""
    orbits = on_tips("012", "013")
    short = [orbit for orbit in orbits if len(orbit.products[0]) <= 2]
    longest = [orbit.products[0] for orbit in orbits if len(orbit.products[0]) == 4]
    for name, twice_spin in (("singlet", 0), ("triplet", 2)):
        products = (tuple(Factor(f.sites, "Proj", label=(twice_spin,)) for f in p) for p in longest)
        singles = [Orbit((), None, ((product, 1),)) for product in products]
        report(f"four {name} projectors, tips 012 013", short + singles)


if __name__ == "__main__":
    titles = ("operators", "independent", "constraints", "null space")
    print(f"{'basis':<58}" + "".join(f"{title:>13}" for title in titles))
    searches = {
        "tips": search_tips,
        "projectors": search_projectors,
        "pairs": search_pair_projectors,
    }
    for part in sys.argv[1:] or searches:
        searches[part]()
