"""Slow, obvious versions of the package's kernels, and states to try them on."""

import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache, reduce

import numpy as np
import opt_einsum
import scipy.linalg

import symparent as sp
from symparent.networks.network import Network
from symparent.networks.tensor import Tensor


def spin(d):
    s = (d - 1) / 2
    up = np.zeros((d, d))
    for a in range(1, d):
        up[a - 1, a] = math.sqrt(a * (d - a))
    return {"x": (up + up.T) / 2, "y": (up - up.T) / 2j, "z": np.diag([s - a for a in range(d)])}


def on_sites(matrices, dimensions):
    return reduce(
        np.kron, [matrices.get(i, np.eye(d)) for i, d in enumerate(dimensions)], np.eye(1)
    )


@cache
def dense_factor(word, dimensions):
    word, _, power = word.partition("^")
    n = list(map(int, re.findall(r"\d+", word)))
    if word == "1":
        return np.eye(math.prod(dimensions))
    if word[0] == "(":
        terms = {"xx": 1, "yy": 1, "zz": 1}
        if len(n) == 3:
            terms = {"xyz": 1, "yzx": 1, "zxy": 1, "xzy": -1, "zyx": -1, "yxz": -1}
        matrix = sum(
            sign
            * on_sites(
                {i: spin(dimensions[i])[a] for i, a in zip(n, axes, strict=True)}, dimensions
            )
            for axes, sign in terms.items()
        )
    elif word[0] == "E":
        one = np.eye(dimensions[n[0]])
        matrix = on_sites({n[0]: np.outer(one[n[1]], one[n[2]])}, dimensions)
    else:
        scale, axis = (1, word[1]) if word[0] == "S" else (2, word[0].lower())
        matrix = on_sites({n[0]: scale * spin(dimensions[n[0]])[axis]}, dimensions)
    return np.linalg.matrix_power(matrix if matrix.imag.any() else matrix.real, int(power or 1))


@cache
def dense_product(text, dimensions):
    return reduce(np.matmul, [dense_factor(word, dimensions) for word in text.split()])


@cache
def nonzero_entries(text, dimensions):
    matrix = dense_product(text, dimensions).ravel()
    return np.flatnonzero(matrix), matrix[matrix != 0]


def dense_from_file(path, dimensions, patch=0):
    """h from the text of a Hamiltonian file, with no code of the package."""
    site = re.compile(r"(?<=[SXYZExyz])\d+")
    weights_of = defaultdict(lambda: defaultdict(float))
    for term in json.loads(path.read_text())["terms"]:
        if term.get("patch", 0) != patch:
            continue
        weights = term.get("weights", [1] * len(term["products"]))
        for text, weight in zip(term["products"], weights, strict=True):
            sites = sorted(set(map(int, site.findall(text))))
            local = site.sub(lambda m, sites=sites: str(sites.index(int(m[0]))), text)
            weight = complex(weight) if isinstance(weight, str) else weight
            weights_of[tuple(sites)][local] += term["coefficient"] * weight
    parts = {}
    for sites, weights in weights_of.items():
        local = tuple(dimensions[i] for i in sites)
        terms = [(*nonzero_entries(text, local), weight) for text, weight in weights.items()]
        values = np.concatenate([weight * own for _, own, weight in terms])
        parts[sites] = np.zeros((math.prod(local),) * 2, values.dtype)
        np.add.at(parts[sites].ravel(), np.concatenate([at for at, _, _ in terms]), values)
    size = math.prod(dimensions)
    h = np.zeros((size, size), np.result_type(*{p.dtype for p in parts.values()}))
    for sites, matrix in parts.items():
        index = np.moveaxis(np.arange(size).reshape(dimensions), sites, range(len(sites)))
        index = index.reshape(len(matrix), -1)
        rows, columns = np.nonzero(matrix)
        h[index[rows], index[columns]] += matrix[rows, columns, None]
    return h


def dense_image(patch):
    """An orthonormal basis of the image, from one contraction of the whole patch."""
    operands = []
    for node in patch.nodes:
        legs = [("site", node) if leg is None else leg for leg in patch.network.legs(node)]
        operands += [patch.network.array(node.name), [str(leg) for leg in legs]]
    output = [str(("site", site)) for site in patch.sites] + list(map(str, patch.open_bonds))
    return scipy.linalg.orth(opt_einsum.contract(*operands, output).reshape(patch.size, -1), 1e-10)


def assert_parent_term(h, image, least=1.0):
    """Zero on the image, and nowhere below `least` on the rest."""
    mean = np.trace(h).real / (len(h) - image.shape[1])
    assert abs(h - h.conj().T).max() < 1e-12 * mean
    assert abs(h @ image).max() < 1e-10 * mean
    shifted = h + 2 * least * image @ image.conj().T
    shifted[np.diag_indices(len(h))] -= least * (1 - 1e-7)
    np.linalg.cholesky(shifted)


def with_arrays(problem, arrays):
    """The problem with a new array on each node."""
    old = problem.network
    nodes = {name: replace(node, tensor=name) for name, node in old.nodes.items()}
    network = Network(old.lattice, {name: Tensor.of(a) for name, a in arrays.items()}, nodes)
    return replace(problem, patches=tuple(replace(p, network=network) for p in problem.patches))


def regauged(problem, seed, scale=1.0):
    """The same state after a random complex change of gauge on every bond."""
    rng, network = np.random.default_rng(seed), problem.network
    arrays = {name: scale * network.array(name) for name in network.nodes}
    for ends in network.bonds.values():
        d = arrays[ends[0][0]].shape[ends[0][1]]
        gauge = rng.normal(size=(d, d)) + 1j * rng.normal(size=(d, d))
        for (name, axis), matrix in zip(ends, (gauge, np.linalg.inv(gauge).T), strict=True):
            arrays[name] = np.moveaxis(np.tensordot(matrix, arrays[name], (1, axis)), 0, axis)
    return with_arrays(problem, arrays)


def reordered(problem, seed):
    """The same problem with the patch's sites listed in another order."""
    (patch,), (basis,) = problem.patches, problem.bases
    order = np.random.default_rng(seed).permutation(len(patch.sites)).tolist()
    supports = basis.supports and tuple(tuple(map(order.index, s)) for s in basis.supports)
    patch = replace(patch, sites=tuple(patch.sites[i] for i in order))
    return replace(problem, patches=(patch,), bases=(replace(basis, supports=supports),))


def chain(name, cells):
    return sp.load_problem(name).network.patch(cells=cells)


def random_chain(seed, d, bond, cells):
    rng = np.random.default_rng(seed)
    tensor = rng.normal(size=(d, bond, bond)) + 1j * rng.normal(size=(d, bond, bond))
    return sp.Network.mps(tensor, space=sp.Qudit(d)).patch(cells=cells)


MIXED = """
name = "spins 1 and 1/2, each spin 1 in a singlet with its two neighbours"
[lattice]
vectors = [[1]]
[tensors.one]
shape = [3, 2, 2]
entries = [[0, 0, 0, 1], [1, 0, 1, "sqrt(1/2)"], [1, 1, 0, "sqrt(1/2)"], [2, 1, 1, 1]]
[tensors.half]
shape = [2, 2, 1]
entries = [[0, 1, 0, 1], [1, 0, 0, -1]]
[cell]
l = { tensor = "half", legs = ["*", "p", "o"], at = [0], space = "spin-1/2" }
m = { tensor = "one", legs = ["*", "p", "q"], at = ["1/4"], space = "spin-1" }
r = { tensor = "half", legs = ["*", "q", "o@1"], at = ["1/2"], space = "spin-1/2" }
[patch]
sites = ["l", "m", "r", "l@1"]
[basis]
family = "heisenberg"
"""
