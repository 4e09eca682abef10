"""The objectives, which are the files of `search/objectives`. Listing them loads none."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from symparent.errors import InputError
from symparent.runtime.spelling import suggestion
from symparent.search import objectives
from symparent.search.options import Options

if TYPE_CHECKING:
    from symparent.search.search import Search


def objective_names() -> list[str]:
    return [module.name.replace("_", "-") for module in iter_modules(objectives.__path__)]


def search_for(options: Options) -> Search:
    """Return the search that the options ask for, or raise if they do not go together."""
    name, known = options.objective, objective_names()
    if name not in known:
        raise InputError(f"'{name}' is unknown; {suggestion(name, known)}", key="objective")
    return import_module(f"{objectives.__name__}.{name.replace('-', '_')}").search(options)
