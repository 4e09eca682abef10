"""From tensor to Hamiltonian in exact arithmetic, for a patch small enough to follow by hand."""

from __future__ import annotations

from itertools import product as tuples

import sympy
from sympy.polys.matrices import DomainMatrix

from generator.page import (
    combination,
    equations,
    network_section,
    page,
    product_latex,
    symbolic,
    table,
)
from symparent.algebra.derivation import derive
from symparent.bases.orbits import basis_orbits
from symparent.errors import InputError
from symparent.exact.contraction import spanning_vectors
from symparent.exact.matrices import exact_matrix
from symparent.exact.numbers import ONE
from symparent.hamiltonians.terms import Term
from symparent.networks.network import Patch
from symparent.notation import symbolic as typeset
from symparent.operators.lattice_sum import Translates
from symparent.operators.products import Product, format_product, relabel, support
from symparent.problems.problem import Problem
from symparent.reports.formula import CellFormula
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.reports.latex import cell_formula_latex
from symparent.symmetry.group import Symmetries

MAX_STATES = 128


def linear_document(problem: Problem) -> str:
    """For a Heisenberg basis in which the image leaves one operator, up to its scale."""
    (patch,), (basis,) = problem.patches, problem.bases
    if patch.size > MAX_STATES or basis.family != "heisenberg" or basis.chiral:
        raise InputError(f"needs a basis of dot products on at most {MAX_STATES} states")
    vectors = sympy.Matrix(symbolic(spanning_vectors(patch.exact_nodes())))
    group = tuple(patch.point_group)
    orbits = [orbit.products for orbit in basis_orbits(patch, basis, Symmetries(group))]
    matrices = [
        sympy.Matrix(symbolic(exact_matrix(dict.fromkeys(orbit, ONE), patch.dimensions)))
        for orbit in orbits
    ]
    conditions = sympy.Matrix.hstack(*((m * vectors).expand().vec() for m in matrices))
    free = conditions.nullspace()
    if len(free) != 1:
        raise InputError(f"the conditions leave {len(free)} operators; this document needs one")
    h = sum((c * m for c, m in zip(free[0], matrices, strict=True)), sympy.zeros(patch.size))
    levels = _eigenvalues(h)
    scale = min((level for level in levels if level), key=abs)
    levels = {level / scale: count for level, count in levels.items()}
    rank = vectors.rank()
    if min(levels) < 0 or levels[0] != rank:
        raise InputError("the one operator that the conditions leave is not a parent term")
    terms = {orbit: c / scale for orbit, c in zip(orbits, free[0], strict=True)}
    return page(
        problem.name,
        [
            network_section(patch, picture=False),
            ("The image", _image(patch, vectors, rank)),
            ("The conditions", _conditions(terms, conditions)),
            ("Positivity", _positivity(levels, rank)),
            ("The Hamiltonian", _hamiltonian(problem, terms)),
        ],
    )


def _eigenvalues(matrix: sympy.Matrix) -> dict[sympy.Expr, int]:
    coefficients = DomainMatrix.from_Matrix(matrix, extension=True)
    polynomial = [coefficients.domain.to_sympy(c) for c in coefficients.charpoly()]
    return sympy.roots(sympy.Poly(polynomial, sympy.Symbol("x")), strict=True)


def _image(patch: Patch, vectors: sympy.Matrix, rank: int) -> str:
    spins = [[space.spin - k for k in range(space.dimension)] for space in patch.spaces]
    kets = ["|" + ",".join(f"{{{m}}}" for m in state) + r"\rangle" for state in tuples(*spins)]
    columns = vectors.columnspace()
    states = (
        rf"|\psi_{{{k}}}\rangle &= {combination(zip(column, kets, strict=True))}"
        for k, column in enumerate(columns, 1)
    )
    return (
        "Contracting the patch gives one state for each value of the open bonds. All are\n"
        "combinations of the following, whose kets list the magnetic quantum number of each site.\n"
        f"{equations(states)}"
        f"They span {rank} of the {patch.size} dimensions. A parent term is zero on this image\n"
        "and positive on its complement."
    )


def _conditions(terms: dict[tuple[Product, ...], sympy.Expr], conditions: sympy.Matrix) -> str:
    names = [f"c_{{{a}}}" for a in range(len(terms))]
    operators = (
        f"O_{{{a}}} &= {' + '.join(map(product_latex, orbit))}" for a, orbit in enumerate(terms)
    )
    rows = []
    for k in conditions.T.rref()[1]:
        first = next(entry for entry in conditions[k, :] if entry != 0)
        rows.append(combination(zip(conditions[k, :] / first, names, strict=True)) + " &= 0")
    values = ",\\qquad ".join(
        f"{name} = {typeset.number(c).latex}" for name, c in zip(names, terms.values(), strict=True)
    )
    return (
        "We try $h=\\sum_a c_aO_a$, with the operators of the basis summed over the symmetries of\n"
        f"the patch:\n{equations(operators)}"
        f"The components of $h|\\psi\\rangle=0$ are {conditions.rows} linear equations. All\n"
        f"follow from these {len(rows)}:\n{equations(rows)}"
        f"Up to a factor, the only solution is\n\\[ {values}. \\]"
    )


def _positivity(levels: dict[sympy.Expr, int], rank: int) -> str:
    ordered = sorted(levels)
    head = ["eigenvalue", *(f"${typeset.number(level).latex}$" for level in ordered)]
    spectrum = table("l" + "c" * len(levels), head, [["states", *(levels[e] for e in ordered)]])
    return (
        f"The characteristic polynomial of $h$ gives its spectrum.\n{spectrum}"
        f"No eigenvalue is negative, and the kernel has dimension {rank}, so it is the image and\n"
        "nothing more: $h$ is a parent term."
    )


def _hamiltonian(problem: Problem, terms: dict[tuple[Product, ...], sympy.Expr]) -> str:
    (patch,) = problem.patches
    hamiltonian = ParentHamiltonian(problem, tuple(Term(float(c), o) for o, c in terms.items()))
    formula = cell_formula_latex(hamiltonian, CellFormula.of(hamiltonian))
    moves = Translates(patch.sites).moves
    merged = " + ".join(
        f"({c})*{format_product(relabel(product, moves(support(product), patch.sites))[1])}"
        for orbit, c in terms.items()
        for product in orbit
    )
    bonds = derive(merged, spin=patch.spaces, bond_projectors=True).steps[-1].right.latex
    return (
        f"Summing $h$ over all translations and merging equal terms gives\n{equations([formula])}"
        "With $\\Pi^{(s)}$ the projector of a bond on total spin $s$, the term of one cell is\n"
        f"\\[ {bonds}. \\]"
    )
