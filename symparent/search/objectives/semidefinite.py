"""The positive semidefinite term with the smallest kernel."""

from symparent.search.options import BLOCK_METHODS, Options
from symparent.search.search import Search
from symparent.search.semidefinite import SmallestKernel


def search(options: Options) -> Search:
    options.allow("region", methods=BLOCK_METHODS)
    return SmallestKernel(options)
