"""Problem and Hamiltonian files, by their path or by a built-in name."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from symparent.errors import InputError
from symparent.problems.problem import Problem
from symparent.problems.reading import problem_from_tables
from symparent.readers.builtin import find_file
from symparent.readers.files import TensorFiles, is_tensor_file
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.reports.reading import read_hamiltonian
from symparent.runtime.files import PathLike, builtin_files, read_text

MAX_PROBLEM_BYTES = 32 * 2**20


def load_problem(
    source: PathLike, *, tolerance: float | None = None, parameters: Mapping[Any, Any] | None = None
) -> Problem:
    """Return the problem in a file, or a built-in one.

    Args:
        source: The path of a problem file, or a name from `catalogue()`.
        tolerance: How far the tensors are trusted, in place of what the file says.
        parameters: Values for the file's parameters, in place of its defaults.

    Example:
        >>> sp.load_problem("aklt").patches[0].dimensions
        (3, 3, 3)
    """
    path, name = find_file(source, ".toml"), os.fspath(source)
    if is_tensor_file(path):
        raise InputError(
            "is not a problem file (TOML); if it holds tensors, read it with load_network",
            source=name,
        )
    return parse_problem(
        read_text(path, MAX_PROBLEM_BYTES), name, path.parent, tolerance, parameters
    )


def parse_problem(
    text: str,
    source: str = "",
    directory: Path = Path(),
    tolerance: float | None = None,
    parameters: Mapping[Any, Any] | None = None,
) -> Problem:
    """Return the problem in `text`. Tensor files are looked for in `directory`."""
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        typeset = any(mark in text for mark in "\u201c\u201d\u2018\u2019\u00a0")
        cure = "correct that place" + (", with plain quotes and spaces" if typeset else "")
        raise InputError(f"is not valid TOML: {error}; {cure}", source=source) from None
    if tolerance is not None:
        tables = {key: value for key, value in tables.items() if key.lower() != "tolerance"}
        tables["tolerance"] = tolerance
    return problem_from_tables(
        tables, source=source, load=TensorFiles(directory), parameters=parameters
    )


def load_hamiltonian(source: PathLike) -> ParentHamiltonian:
    """Return the Hamiltonian in a file.

    Args:
        source: The path of a Hamiltonian or proof file, or the name of a built-in Hamiltonian.

    Example:
        >>> len(sp.load_hamiltonian("kagome-rvb-simplest").terms)
        1407
    """
    return read_hamiltonian(find_file(source, ".json"))


def is_hamiltonian_file(name: str) -> bool:
    """Return whether `name` is meant as a Hamiltonian, and not as a problem or as tensors."""
    path = Path(name)
    if path.suffix.lower() == ".toml":
        return False
    if not path.is_file():  # a pipe can be read only once
        is_pipe = path.exists() and not path.is_dir()
        return is_pipe or path.suffix.lower() == ".json" or name.lower() in builtin_files(".json")
    with suppress(InputError):  # a file of arrays is no text
        text = read_text(path)
        is_ours = re.search(r'"(status|problem|terms)"\s*:', text, re.IGNORECASE)
        return text.lstrip().startswith("{") and bool(is_ours or not is_tensor_file(name))
    return not is_tensor_file(name)
