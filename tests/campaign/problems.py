"""Small problems with a known exact state, each presented in one of several disguises."""

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy.linalg
import sympy

import symparent as sp
from symparent.networks.tensor import Tensor

KINDS = ("block-diagonal", "triangular", "periodic", "padded", "near-critical", "generic", "plane")
FORMS = ("exact", "exact gauge", "floats", "float gauge", "noisy")
# The least distance from a critical point is 10^-n. Nearer than that, the numbers that are given
# no longer tell the state from the critical one, whatever is done with them.
NEAREST = dict(zip(FORMS, (12, 12, 9, 6, 2), strict=True))
WEIGHTS = (1, 1, 2, 5, 10, 30, 100, 1000)


class Case(NamedTuple):
    """`tensor` holds the true fractions, and `problem` what the solver is given."""

    seed: int
    kind: str
    form: str
    tensor: np.ndarray
    cells: tuple
    supports: list
    weight: int
    problem: sp.Problem
    options: dict


def small(rng, *shape):
    while True:
        array = rng.integers(-2, 3, shape) * (rng.random(shape) < 0.7)
        if array.any():
            return array


def direct_sum(blocks):
    return np.array([scipy.linalg.block_diag(*own) for own in zip(*blocks, strict=True)])


def chain_tensor(kind, d, rng, weights, most):
    def blocks():
        sizes = [(1, 1), (1, 1), (1, 1, 1), (1, 2), (2, 1), (2, 2)][rng.integers(6)]
        return [rng.choice(weights) * small(rng, d, n, n) for n in sizes]

    if kind == "block-diagonal":
        return direct_sum(blocks())
    if kind == "triangular":
        first, *rest = blocks()
        tensor, n = direct_sum([first, *rest]), first.shape[1]
        tensor[:, :n, n:] = small(rng, d, n, tensor.shape[1] - n)
        return tensor
    if kind == "periodic":
        sizes = [(1, 1), (1, 2), (1, 1, 1), (2, 1, 1)][rng.integers(4)]
        edges = np.cumsum([0, *sizes])
        tensor = np.zeros((d, edges[-1], edges[-1]), int)
        for k, n in enumerate(sizes):
            after = (k + 1) % len(sizes)
            place = slice(None), slice(*edges[k : k + 2]), slice(*edges[after : after + 2])
            tensor[place] = rng.choice(weights) * small(rng, d, n, sizes[after])
        return direct_sum([tensor, small(rng, d, 1, 1)]) if rng.random() < 0.3 else tensor
    if kind == "padded":
        core = direct_sum(blocks()) if rng.random() < 0.5 else small(rng, d, 2, 2)
        tensor = np.pad(core, [(0, 0), (0, 1), (0, 1)])
        tensor[:, -1, :-1] = small(rng, d, core.shape[1]) * rng.integers(2)
        return tensor
    if kind == "near-critical":
        g = Fraction(1, 10 ** int(rng.integers(1, most + 1)))
        wolf = np.array([[[0, 0], [1, 1]], [[1, 0], [0, 0]], [[0, 0], [0, 0]]])[:d]
        critical = [wolf, direct_sum([small(rng, d, 1, 1), small(rng, d, 1, 1)])][rng.integers(2)]
        return critical.astype(object) + g * small(rng, d, 2, 2).astype(object)
    return small(rng, d, *[rng.integers(1, 4)] * 2)


def plane_tensor(d, rng, weights):
    """A sum of product states, or a tensor with a few entries."""
    bond = int(rng.integers(2, 4))
    tensor = np.zeros((d, *[bond] * 4), int)
    for k in range(bond):
        tensor[:, k, k, k, k] = rng.choice(weights) * small(rng, d)
    for _ in range(rng.integers(3)):
        tensor[rng.integers(d), *rng.integers(bond, size=4)] = rng.choice(weights)
    return tensor


def regauged(tensor, gauges):
    """`gauges` has a matrix and its inverse for each direction."""
    pairs = [(1, 2)] if tensor.ndim == 3 else [(1, 3), (2, 4)]
    for axes, (gauge, inverse) in zip(pairs, gauges, strict=False):
        for axis, matrix in zip(axes, (gauge, inverse.T), strict=True):
            tensor = np.moveaxis(np.tensordot(matrix, tensor, (1, axis)), 0, axis)
    return tensor


def exact_gauge(rng, n):
    while True:
        gauge = sympy.Matrix(rng.integers(-9, 10, (n, n)) * rng.choice([1, 1, 100], (n, n)))
        if gauge.det():
            as_fractions = np.vectorize(lambda x: Fraction(int(x.p), int(x.q)), otypes=[object])
            return as_fractions(np.array(gauge)), as_fractions(np.array(gauge.inv()))


def float_gauge(rng, n, condition):
    draws = rng.standard_normal((2, n, n, 2)) @ [1, 1j if rng.random() < 0.3 else 0]
    left, right = np.linalg.qr(draws)[0]
    gauge = left * np.geomspace(1, condition, n) @ right
    return gauge, np.linalg.inv(gauge)


def presented(tensor, form, rng):
    """Return the tensor as the solver gets it, and the tolerance that goes with it."""
    n = tensor.shape[1]
    if form == "exact gauge":
        tensor = regauged(tensor, [exact_gauge(rng, n) for _ in range(2)])
    if form.startswith("exact"):
        literals = {index: str(x) for index, x in np.ndenumerate(tensor) if x}
        return Tensor.of(tensor.astype(float), literals), None
    floats = tensor.astype(float) * np.pi
    if form == "floats":
        return Tensor.of(floats), None
    conditions = [1, 3, 10, 100] if form == "float gauge" and tensor.ndim == 3 else [1, 2]
    floats = regauged(floats, [float_gauge(rng, n, rng.choice(conditions)) for _ in range(2)])
    if form == "float gauge":
        return Tensor.of(floats), None
    if rng.random() < 0.25:
        return Tensor.of(floats.astype(np.complex64)), None
    noise = 10.0 ** -rng.integers(7, 12)
    noisy = floats + noise * abs(floats).max() * rng.standard_normal(floats.shape)
    return Tensor.of(noisy), float(noise * rng.choice([1, 3]))


def make_case(seed):
    rng = np.random.default_rng(seed)
    kind, form = KINDS[seed % len(KINDS)], FORMS[seed // len(KINDS) % len(FORMS)]
    # A weight below a stated tolerance is noise by definition, so noisy tensors get mild ones.
    weights = (1, 2, 5) if form == "noisy" else WEIGHTS
    d = int(rng.choice([2, 2, 3]))
    if kind == "plane":
        tensor, cells = plane_tensor(d, rng, weights), (2, 2) if d == 2 else (3, 1)
    else:
        tensor = chain_tensor(kind, d, rng, weights, NEAREST[form])
        cells = (int(rng.integers(3, 7) if d == 2 else rng.integers(2, 4)),)
    tensor = np.vectorize(Fraction, otypes=[object])(tensor.astype(object))
    given, tolerance = presented(tensor, form, rng)
    build = sp.Network.peps if kind == "plane" else sp.Network.mps
    network = build(given.values, space=sp.Qubit() if d == 2 else sp.Qudit(d))
    patch = sp.Network(network.lattice, {"A": given}, network.nodes).patch(cells)
    sites = len(patch.sites)
    span = min(sites, int(rng.choice([1, 2, 2, 3, 3] if d == 2 and sites < 6 else [1, 2, 2])))
    supports = [tuple(range(k, k + span)) for k in range(sites - span + 1)]
    if cells == (2, 2):
        supports = list(itertools.combinations(range(4), span))
    weight = int(rng.integers(min(2, span), span + 1)) if d == 2 else span
    family = {"family": "pauli", "max_weight": weight} if d == 2 else {"family": "general"}
    basis = sp.Basis(supports=tuple(supports), **family)
    symmetries = () if rng.random() < 0.5 else None
    problem = sp.Problem((patch,), (basis,), tolerance=tolerance, symmetries=symmetries)
    options = [{}, {}, {}, {"objective": "margin"}, {"method": "matrix-free"}][rng.integers(5)]
    options = {} if form.startswith("exact") and "method" in options else options
    return Case(seed, kind, form, tensor, cells, supports, weight, problem, options)
