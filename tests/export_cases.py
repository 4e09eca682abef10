"""Hamiltonians written down from known formulas, and a dense sum of their translates."""

import dataclasses
import itertools
import math
import types
from functools import cache

import numpy as np
import scipy.linalg

import symparent as sp
from symparent.geometry.lattice import Lattice
from symparent.hamiltonians.terms import Term
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.products import Factor, relabel
from symparent.operators.sums import parse_product
from symparent.readers.problem_file import parse_problem

NASTY = '=a_b 5% \\input{x} "q" \'\'\' """\nraise SystemExit(9) # $&^~ \u00e9\u03a8\u4e2d\\'


def term(coefficient, *products, weights=None, patch=0):
    return Term(coefficient, tuple(map(parse_product, products)), weights, patch)


def on_chain(tensor, space, cells, terms, name):
    patch = sp.Network.mps(tensor, space=space).patch(cells=cells)
    return sp.ParentHamiltonian(sp.Problem((patch,), (sp.Basis("general"),), name), tuple(terms))


def renamed(hamiltonian, name):
    problem = dataclasses.replace(hamiltonian.problem, name=name)
    return dataclasses.replace(hamiltonian, problem=problem)


@cache
def aklt():
    terms = (
        term(4 / 3, "1"),
        term(1.0, "(S0.S1)", "(S1.S2)"),
        term(1 / 3, "(S0.S1)^2", "(S1.S2)^2"),
    )
    return sp.ParentHamiltonian(sp.load_problem("aklt"), terms)


@cache
def majumdar_ghosh():
    """On four sites, where two projectors on spin 3/2 leave just the image."""
    tensor = np.zeros((2, 3, 3))
    tensor[0, 2, 0] = tensor[1, 2, 1] = tensor[1, 0, 2] = 1
    tensor[0, 1, 2] = -1
    terms = [
        term(1.0, "1"),
        term(2 / 3, "(S0.S1)", "(S2.S3)", "(S0.S2)", "(S1.S3)"),
        term(4 / 3, "(S1.S2)"),
    ]
    return on_chain(tensor, sp.Spin("1/2"), 4, terms, "Majumdar-Ghosh")


@cache
def cluster():
    tensor = np.array([[[1, 1], [0, 0]], [[0, 0], [1, -1]]])
    return on_chain(tensor, sp.Qubit(), 3, [term(0.5, "1"), term(-0.5, "Z0 X1 Z2")], "cluster")


@cache
def complex_qutrits():
    """The projector term of a random complex MPS: no transposition or reversal keeps it."""
    rng = np.random.default_rng(5)
    tensor = rng.standard_normal((3, 2, 2)) + 1j * rng.standard_normal((3, 2, 2))
    image = scipy.linalg.orth(np.einsum("sab,tbc->stac", tensor, tensor).reshape(9, 4))
    h = (np.eye(9) - image @ image.conj().T).reshape(3, 3, 3, 3)
    terms = []
    for ket, bra in itertools.combinations_with_replacement(np.ndindex(3, 3), 2):
        products = tuple(
            tuple(Factor((k,), "E", label=(a[k], b[k])) for k in range(2))
            for a, b in ((ket, bra), (bra, ket))
        )
        value = complex(h[*ket, *bra])
        phase = value / abs(value)
        if ket == bra:
            terms.append(Term(value.real, products[:1]))
        else:
            terms.append(Term(abs(value), products, (phase, phase.conjugate())))
    return on_chain(tensor, sp.Qudit(3), 2, terms, "random qutrits")


@cache
def toric_code():
    crosses = "Z0 Z3 Z4 Z5", "Z0 Z1 Z6 Z7", "Z1 Z2 Z8 Z9", "Z2 Z3 Z10 Z11"
    terms = term(2.5, "1"), term(-0.5, *crosses), term(-0.5, "X0 X1 X2 X3")
    return sp.ParentHamiltonian(sp.load_problem("toric-code"), terms)


def product_state(vectors, spaces, patches):
    """A problem whose state is all index 0: a frame for terms that need not be a parent."""
    text = f"format = 1\nname = 'frame'\n[lattice]\nvectors = {vectors}\n"
    for k, (name, (space, dimension, at)) in enumerate(spaces.items()):
        text += f"[tensors.t{k}]\nshape = [{dimension}]\nentries = [[0, 1]]\n"
        text += f"[cell.'{name}']\ntensor = 't{k}'\nlegs = ['*']\nat = {at}\nspace = '{space}'\n"
    text += "".join(f"[[patch]]\nsites = {sites}\n" for sites in patches)
    return parse_problem(text + "[basis]\nfamily = 'general'\n")


@cache
def every_factor():
    """Each kind of factor, on spins 1/2 and 1, with two patches."""
    spaces = {"a": ("spin-1/2", 2, [0, 0]), "b": ("spin-1", 3, [0.5, 0.6])}
    patches = [["a@1", "b@0", "a@0", "a@2"], ["b@1", "b@0"]]
    terms = (
        term(0.7, "1"),
        term(0.31, "(S0.S1)^2", "(S3.S2)"),
        term(0.43, "(S2.S0xS1)"),
        term(0.17, "X0 Y2 Z3", "Y3"),
        term(0.29, "Sx1 Sy0", "Sz1^2 Sz2", "Sz1", "Sy1^3"),
        term(0.37, "E1[0,2] E0[1,0]", "E1[2,0] E0[0,1]", weights=(1 + 2j, 1 - 2j)),
        term(0.53, "P(0,2,3)", "P(0,3,2)", weights=(0.5 + 1j, 0.5 - 1j)),
        term(0.61, "Proj[3/2](0,1)", "Proj[1](0,1,3)"),
        term(0.23, "(S0.S1) (S1.S2) Z3", "(S1.S2) (S0.S1) Z3", weights=(1j, -1j)),
        term(0.19, "Sx1 Sz1", "Sz1 Sx1", weights=(2 + 1j, 2 - 1j)),
        term(0.41, "P(0,1)", "Sy0 Sz1", "1", patch=1),
    )
    return sp.ParentHamiltonian(product_state([[1]], spaces, patches), terms, "fit")


@cache
def square_lattice():
    """A term without any symmetry, so that a wrongly tilted torus shows."""
    patches = [["s@0,0", "s@1,0", "s@0,1"]]
    problem = product_state([[1, 0], [0, 1]], {"s": ("qubit", 2, [0, 0])}, patches)
    terms = term(0.3, "X0 Y1"), term(0.5, "Z0 X2"), term(0.7, "(S0.S1xS2)"), term(0.2, "Z1")
    return sp.ParentHamiltonian(problem, terms, "fit")


def translates(hamiltonian, length, width=1, shift=0, periodic=(True, True)):
    """H on the torus of (length, 0) and (shift, width), as a dense matrix.

    Sites are numbered by cell, the second coordinate fastest, and then by node.
    """
    network = hamiltonian.problem.network
    sites = list(itertools.product(range(length), range(width), network.physical))
    dimensions = [network.space(name).dimension for *_, name in sites]
    size, total = math.prod(dimensions), 0

    def find(x, y, name):
        windings = itertools.product(*(range(-6, 7) if closed else [0] for closed in periodic))
        copies = ((x + m * length + n * shift, y + n * width, name) for m, n in windings)
        return next((sites.index(copy) for copy in copies if copy in sites), None)

    for k, patch in enumerate(hamiltonian.problem.patches):
        whole = np.kron(hamiltonian.matrix(k).toarray(), np.eye(size // patch.size))
        ranges = (
            range(n) if closed else range(-4, n + 4)
            for n, closed in zip((length, width), periodic, strict=True)
        )
        for x, y in itertools.product(*ranges):
            own = [find(x + s.cell[0], y + sum(s.cell[1:]), s.name) for s in patch.sites]
            if None not in own:
                order = own + [i for i in range(len(sites)) if i not in own]
                back = np.argsort(order)
                tensor = whole.reshape([dimensions[i] for i in order] * 2)
                total = total + tensor.transpose(*back, *(back + len(sites))).reshape(size, size)
    return total


def exported(hamiltonian, to, **options):
    """The generated file, run as a module."""
    module = types.ModuleType(f"exported_{to}")
    exec(compile(sp.export(hamiltonian, to, **options), module.__name__, "exec"), vars(module))
    return module


def field(space, product):
    """One operator on every site of a chain."""
    tensor = np.eye(space.dimension)[0].reshape(-1, 1, 1)
    return on_chain(tensor, space, 1, [term(1.0, product)], "field")


# The Hamiltonian, the size and boundary to build it on, and the same as arguments of `translates`.
CLUSTERS = {
    "aklt": (aklt, 4, "periodic", (4,)),
    "open aklt": (aklt, 4, "open", (4, 1, 0, (False, False))),
    "majumdar-ghosh": (majumdar_ghosh, 6, "periodic", (6,)),
    "cluster": (cluster, 5, "periodic", (5,)),
    "complex qutrits": (complex_qutrits, 3, "periodic", (3,)),
    "every factor": (every_factor, 3, "periodic", (3,)),
    "tilted torus": (square_lattice, "1,2;-2,2", "periodic", (3, 2, 1)),
    "cylinder": (square_lattice, (2, 3), "cylinder", (2, 3, 0, (False, True))),
}


@cache
def long_star():
    """Random orbits on the kagome star, some with a chiral factor, whose images have signs."""
    problem, rng = sp.load_problem("kagome-rvb"), np.random.default_rng(2)
    terms = [term(3.0, "1")]
    for k in range(120):
        a, b, c, d, e = rng.permutation(12)[:5].tolist()
        product = parse_product(
            f"(S{a}.S{b}) " + (f"(S{c}.S{d})" if k % 4 else f"(S{c}.S{d}xS{e})")
        )
        signs, products = zip(
            *(relabel(product, g) for g in problem.patches[0].point_group), strict=True
        )
        terms.append(Term(rng.standard_normal(), products, signs))
    return sp.ParentHamiltonian(problem, tuple(terms), "fit")


@cache
def named_nodes():
    """A spin in a field, where the problem, the tensor and the node all have the nasty name."""
    tensors = {NASTY: Tensor.of([1, 0])}
    node = Node(NASTY, (None,), (0.0, 0.0), sp.Qubit())
    network = sp.Network(Lattice(((1.0, 0.0), (0.0, 1.0))), tensors, {NASTY: node})
    problem = sp.Problem((network.patch(cells=(1, 1)),), (sp.Basis("general"),), NASTY)
    return sp.ParentHamiltonian(problem, (term(1.0, "E0[1,1]"),))
