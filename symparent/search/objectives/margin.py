"""The parent term with the best margin."""

from symparent.search.options import BLOCK_METHODS, Options
from symparent.search.parent_term import BestMargin
from symparent.search.search import Search


def search(options: Options) -> Search:
    options.allow("all_solutions", methods=(*BLOCK_METHODS, "matrix-free"))
    return BestMargin(options)
