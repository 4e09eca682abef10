"""Constraints and controlled flips in the basis of the tensors, for which no basis is needed."""

from symparent.search.flips.search import Flips
from symparent.search.options import Options
from symparent.search.search import Search


def search(options: Options) -> Search:
    options.allow("region", "symbolic")
    if options.symbolic:
        from symparent.search.symbolic.search import FlipsInFormulas

        return FlipsInFormulas(Flips(options.region))
    return Flips(options.region)
