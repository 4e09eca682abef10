"""From a Problem to tables that read back as the same problem, with tensors inlined."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np

from symparent.families.family import Basis, family_of
from symparent.families.unstated import UNSTATED
from symparent.networks.network import Patch
from symparent.networks.tensor import Tensor, plain_number
from symparent.networks.unit_cell import Node
from symparent.operators.kinds import KINDS
from symparent.operators.syntax import tokens
from symparent.problems.problem import Problem

Tables = dict[str, Any]


def problem_to_tables(problem: Problem) -> Tables:
    network = problem.network
    tables: Tables = {"format": problem_format(problem), "name": problem.name}
    if problem.tolerance is not None:
        tables["tolerance"] = problem.tolerance
    tables["lattice"] = {"vectors": [list(map(plain_number, v)) for v in network.lattice.vectors]}
    tables["tensors"] = {name: _tensor(tensor) for name, tensor in network.tensors.items()}
    tables["cell"] = {name: _node(node) for name, node in network.nodes.items()}
    if len(problem.patches) == 1:
        tables |= {"patch": _patch(problem.patches[0]), **_basis(problem.bases[0])}
    else:
        tables["patch"] = [
            {**_patch(patch), **_basis(basis)}
            for patch, basis in zip(problem.patches, problem.bases, strict=True)
        ]
    if problem.symmetries is not None:
        tables["symmetry"] = {"use": list(problem.symmetries)}
    if problem.ladder:
        tables["ladder"] = [basis_to_table(basis) for basis in problem.ladder]
    return tables


def problem_format(problem: Problem) -> int:
    """Return the first format that has all that the problem uses."""
    bases = (*problem.bases, *problem.ladder)
    used = {token.kind for basis in bases for text in basis.operators for token in tokens(text)}
    newer = "conjugate" in used or "on-site" in (problem.symmetries or ())
    return max(
        2 if newer or any(basis.names for basis in bases) else 1,
        *(family_of(basis).since for basis in bases),
        *(KINDS[kind].since for kind in used & KINDS.keys()),
    )


def _basis(basis: Basis) -> Tables:
    return {} if basis == UNSTATED else {"basis": basis_to_table(basis)}


def basis_to_table(basis: Basis) -> Tables:
    def listed(value: object) -> object:
        return [listed(item) for item in value] if isinstance(value, tuple) else value

    values = ((field, getattr(basis, field.name)) for field in fields(basis))
    table = {field.name: listed(value) for field, value in values if value != field.default}
    if table.pop("names", None):
        table["operators"] = dict(zip(basis.names, basis.operators, strict=True))
    return table


def _tensor(tensor: Tensor) -> Tables:
    indices = [tuple(index) for index in np.argwhere(tensor.values).tolist()]
    entries = [[*i, tensor.literals.get(i) or plain_number(tensor.values[i])] for i in indices]
    return {"shape": list(tensor.values.shape), "entries": entries}


def _node(node: Node) -> Tables:
    legs = ["*" if leg is None else str(leg) if any(leg.cell) else leg.name for leg in node.legs]
    table: Tables = {"tensor": node.tensor, "legs": legs}
    if node.at is not None:
        table["at"] = list(map(plain_number, node.at))
    if node.space is not None:
        table["space"] = str(node.space)
    return table


def _patch(patch: Patch) -> Tables:
    table = {"sites": list(map(str, patch.sites))}
    return {**table, "inner": list(map(str, patch.inner))} if patch.inner else table
