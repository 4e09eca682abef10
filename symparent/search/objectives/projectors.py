"""A few projectors on explicit vectors, for which no basis is needed."""

from symparent.search.options import Options
from symparent.search.projectors.search import FewProjectors
from symparent.search.search import Search


def search(options: Options) -> Search:
    options.allow("region", "symbolic")
    if options.symbolic:
        from symparent.search.symbolic.search import ProjectorsInFormulas

        return ProjectorsInFormulas(FewProjectors(options.region))
    return FewProjectors(options.region)
