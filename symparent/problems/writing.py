"""From a Problem to tables that read back as the same problem, with tensors inlined."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from symparent.families.family import Basis
from symparent.families.unstated import UNSTATED
from symparent.formulas.parameters import as_written
from symparent.networks.network import Patch
from symparent.networks.tensor import Tensor, plain_number
from symparent.networks.unit_cell import Node
from symparent.problems.problem import Problem
from symparent.problems.sums import sum_table
from symparent.runtime.formats import FORMAT

Tables = dict[str, Any]


def problem_to_tables(problem: Problem, formulas: bool = True) -> Tables:
    """Return the tables. Without `formulas`, the values of the parameters are written in."""
    network, formulas = problem.network, formulas and bool(problem.parameters)
    tables: Tables = {"format": FORMAT, "name": problem.name}
    if formulas:
        tables["parameters"] = dict(problem.parameters)
        bases, ladder = (
            tuple(map(_in_formulas, listed)) for listed in (problem.bases, problem.ladder)
        )
    else:
        bases, ladder = problem.bases, problem.ladder
    if problem.tolerance is not None:
        tables["tolerance"] = problem.tolerance
    tables["lattice"] = {"vectors": [list(map(plain_number, v)) for v in network.lattice.vectors]}
    tables["tensors"] = {
        name: _tensor(tensor, formulas) for name, tensor in network.tensors.items()
    }
    tables["cell"] = {name: _node(node) for name, node in network.nodes.items()}
    if boundary := problem.boundary:
        vectors = {"left": boundary.left, "right": boundary.right}
        tables["boundary"] = {side: list(map(plain_number, x)) for side, x in vectors.items()}
        tables["boundary"] |= {"cells": boundary.cells} if boundary.cells else {}
    if problem.sums:
        tables["sum"] = [sum_table(term, formulas) for term in problem.sums]
    if problem.has_patch and len(problem.patches) == 1:
        tables |= {"patch": patch_to_table(problem.patches[0]), **_basis(bases[0])}
    elif problem.has_patch:
        tables["patch"] = [
            {**patch_to_table(patch), **_basis(basis)}
            for patch, basis in zip(problem.patches, bases, strict=True)
        ]
    if problem.symmetries is not None:
        tables["symmetry"] = {"use": list(problem.symmetries)}
    if ladder:
        tables["ladder"] = [basis_to_table(basis) for basis in ladder]
    return tables


def _in_formulas(basis: Basis) -> Basis:
    return replace(basis, operators=tuple(map(as_written, basis.operators)))


def _basis(basis: Basis) -> Tables:
    return {} if basis == UNSTATED else {"basis": basis_to_table(basis)}


def basis_to_table(basis: Basis) -> Tables:
    def listed(value: object) -> object:
        return [listed(item) for item in value] if isinstance(value, tuple) else value

    values = ((field, getattr(basis, field.name)) for field in fields(basis))
    table = {field.name: listed(value) for field, value in values if value != field.default}
    if table.pop("names", None):
        named: dict[str, list[str]] = {}
        for name, operator in zip(basis.names, basis.operators, strict=True):
            named.setdefault(name, []).append(operator)
        table["operators"] = {name: x[0] if len(x) == 1 else x for name, x in named.items()}
    return table


def _tensor(tensor: Tensor, formulas: bool) -> Tables:
    indices = [tuple(index) for index in np.argwhere(tensor.values).tolist()]
    texts = tensor.literals
    if formulas:  # a formula may be zero at these values only
        indices, texts = sorted({*indices, *texts}), {i: as_written(x) for i, x in texts.items()}
    entries = [[*i, texts.get(i) or plain_number(tensor.values[i])] for i in indices]
    return {"shape": list(tensor.values.shape), "entries": entries}


def _node(node: Node) -> Tables:
    legs = ["*" if leg is None else str(leg) if any(leg.cell) else leg.name for leg in node.legs]
    table: Tables = {"tensor": node.tensor, "legs": legs}
    if node.at is not None:
        table["at"] = list(map(plain_number, node.at))
    if node.space is not None:
        table["space"] = str(node.space)
    return table


def patch_to_table(patch: Patch) -> Tables:
    table = {"sites": list(map(str, patch.sites))}
    return {**table, "inner": list(map(str, patch.inner))} if patch.inner else table
