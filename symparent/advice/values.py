"""Giving values to the parameters of whatever the user has, be it a file, a network or an array."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symparent.advice.sources import Source
from symparent.errors import InputError
from symparent.formulas.parameters import (
    Values,
    changed,
    parameter_names,
    read_values,
    valued,
    values_in,
)
from symparent.networks.network import Network
from symparent.networks.tensor import Tensor
from symparent.problems.problem import Problem
from symparent.readers.files import is_tensor_file
from symparent.readers.problem_file import load_problem


def with_values(source: Source, parameters: Mapping[Any, Any] | None, fill: bool = False) -> Source:
    """Return `source` at these values. With `fill`, symbols that have none get generic ones."""
    if isinstance(source, Problem):
        return source.at(parameters)
    if isinstance(source, str | os.PathLike):
        if parameters and is_tensor_file(source):
            message = "a tensor file has no parameters; write a problem file with [parameters]"
            raise InputError(message, source=os.fspath(source))
        return load_problem(source, parameters=parameters) if parameters else source
    if not parameters and not fill:
        return source
    known, given = _symbols(source), read_values(parameters)
    changed(dict.fromkeys(known, ""), given)
    unset = enumerate(name for name in sorted(known) if fill and not known[name])
    return _valued(source, {name: f"{k + 3}/{2 * k + 7}" for k, name in unset} | given)


def _parts(entries: Any) -> Sequence[Any] | None:
    """Return the rows of a list or of an array of formulas, or None for anything else."""
    if isinstance(entries, list | tuple):
        return entries
    is_numeric = getattr(entries, "dtype", np.dtype(object)).kind not in "OU"
    return entries.tolist() if hasattr(entries, "tolist") and not is_numeric else None


def _symbols(entries: Any) -> dict[str, str]:
    """Return the names of the parameters, each with its value if it has one."""
    if isinstance(entries, Network | Tensor):
        tensors = entries.tensors.values() if isinstance(entries, Network) else [entries]
        return values_in(text for tensor in tensors for text in tensor.literals.values())
    if (parts := _parts(entries)) is not None:
        return {name: value for part in parts for name, value in _symbols(part).items()}
    is_formula = isinstance(entries, str) or hasattr(entries, "free_symbols")
    return dict.fromkeys(parameter_names(str(entries)) if is_formula else (), "")


def _valued(entries: Any, values: Values) -> Any:
    if isinstance(entries, Network):
        tensors = {name: tensor.at(values) for name, tensor in entries.tensors.items()}
        return Network(entries.lattice, tensors, entries.nodes)
    if isinstance(entries, Tensor):
        return entries.at(values)
    if (parts := _parts(entries)) is not None:
        return [_valued(part, values) for part in parts]
    return valued(str(entries), values) if _symbols(entries) else entries
