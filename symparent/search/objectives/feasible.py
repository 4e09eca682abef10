"""Any parent term, found from the projector outwards, or the one nearest to a model."""

from symparent.search.options import BLOCK_METHODS, METHODS, PAPER_METHODS, Options
from symparent.search.parent_term import AnyParent
from symparent.search.search import Search


def search(options: Options) -> Search:
    if options.symbolic:
        from symparent.search.symbolic.search import CouplingsInFormulas

        return CouplingsInFormulas(options, may_take_any=True)
    if options.closest_to is not None:
        from symparent.search.closest import Closest

        allowed = "closest_to", "min_margin", "all_solutions"
        options.allow(*allowed, methods=BLOCK_METHODS, search="closest_to")
        return Closest(options)
    options.allow("all_solutions", methods=METHODS)
    if options.method in PAPER_METHODS:
        from symparent.search.paper_methods import PaperMethod

        return PaperMethod(options)
    return AnyParent(options)
