"""Theorems in the plane that several tests share, and small networks that are not in the cases."""

import copy
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import sympy

import symparent as sp
from symparent.geometry.lattice import Lattice
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.named_spaces import Qubit
from symparent.proofs.kernel.check import check_text

STATES = Path(__file__).parents[1] / "cases" / "states"
FLIPS = {"ising-peps", "toric-tension", "levin-gu", "ccz-triangular", "six-vertex"}
AKLT = {"star-aklt", "square-octagon-aklt"}


def problem(name, **parameters):
    path = STATES / f"{name}.toml"
    return sp.load_problem(path if path.exists() else name, parameters=parameters or None)


@cache
def proof(name, **parameters):
    if name in AKLT:
        return sp.prove(problem(name), term="Proj[3](0,1)", on="bond", lattice=True)
    objective = "flips" if name in FLIPS else "feasible"
    return sp.prove(sp.solve(problem(name, **parameters), objective=objective), lattice=True)


def step(claim, kind):
    return next(table for table in claim["steps"] if table["kind"] == kind)


def damaged(made, change):
    document = copy.deepcopy(made._document)
    change(document["proof"]["lattice"])
    return check_text(json.dumps(document))


def spin_model(bond, field=(1, 1)):
    """Qubits on the square lattice, with an amplitude for each site and for each bond."""
    bond, copied = np.array(sympy.Matrix(bond)), np.eye(2, dtype=int)
    tensor = np.zeros((2,) * 5, object)
    for s in range(2):
        ends = np.multiply.outer(np.outer(copied[s], copied[s]), np.outer(bond[s], bond[s]))
        tensor[s] = ends * sympy.sympify(field[s])
    node = Node("A", ("*", "x", "y", "x@1,0", "y@0,1"), (0, 0), Qubit())
    return sp.Network(Lattice([[1, 0], [0, 1]]), {"A": Tensor.of(tensor.tolist())}, {"s": node})


def deformed(name, matrix):
    """The valence-bond state with a matrix on every site, and its projectors' kernels moved too."""
    network = problem(name).network
    tensors = {}
    for key, tensor in network.tensors.items():
        entries = np.vectorize(sympy.nsimplify, otypes=[object])(tensor.values)
        tensors[key] = Tensor.of(np.tensordot(np.array(sympy.Matrix(matrix)), entries, 1).tolist())
    return sp.Network(network.lattice, tensors, {n: replace(x) for n, x in network.nodes.items()})
