"""The simplest parent term."""

from symparent.search.options import BLOCK_METHODS, Options
from symparent.search.search import Search
from symparent.search.sparse import Sparsest


def search(options: Options) -> Search:
    if options.symbolic:
        from symparent.search.symbolic.search import CouplingsInFormulas

        return CouplingsInFormulas(options, may_take_any=False)
    options.allow("min_margin", "all_solutions", methods=BLOCK_METHODS)
    return Sparsest(options)
