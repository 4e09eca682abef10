"""Every lattice sum that has the state as an eigenstate, or else the one of least variance."""

from symparent.search.eigenstates.search import EigenstateSums
from symparent.search.options import Options
from symparent.search.search import Search


def search(options: Options) -> Search:
    options.allow("closest_to", "all_solutions", "tower")
    return EigenstateSums(options.closest_to, options.tower)
