"""Problem files (TOML), and the built-in ones."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path

from symparent.errors import InputError
from symparent.formats.builtin import find_file
from symparent.problems.problem import Problem
from symparent.problems.reading import problem_from_tables
from symparent.runtime.files import PathLike, read_text

MAX_PROBLEM_BYTES = 32 * 2**20


def load_problem(source: PathLike) -> Problem:
    """The problem in a file, or the built-in one of that name."""
    path = find_file(source, ".toml")
    return parse_problem(read_text(path, MAX_PROBLEM_BYTES), os.fspath(source), path.parent)


def parse_problem(text: str, source: str = "", directory: Path = Path()) -> Problem:
    """The problem in `text`. Tensor files are looked for in `directory`."""
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}; correct that place", source=source) from None
    return problem_from_tables(tables, source=source)
