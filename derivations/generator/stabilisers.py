"""From tensor to Hamiltonian in exact arithmetic, for an image that Pauli strings fix."""

from __future__ import annotations

import scipy.sparse as sparse

from generator.page import equations, network_section, page, product_latex
from symparent.errors import InputError
from symparent.exact.contraction import spanning_vectors
from symparent.exact.linear import rank
from symparent.exact.numbers import largest
from symparent.families.family import family_of
from symparent.hamiltonians.terms import Term
from symparent.operators.matrices import product_matrix
from symparent.operators.products import Product
from symparent.problems.problem import Problem
from symparent.reports.formula import CellFormula
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.reports.latex import cell_formula_latex


def stabiliser_document(problem: Problem) -> str:
    """For a Pauli basis that holds enough strings to cut out the image."""
    (patch,), (basis,) = problem.patches, problem.bases
    vectors = spanning_vectors(patch.exact_nodes())
    if basis.family != "pauli" or set(vectors.parts) != {1} or largest(vectors.parts[1]) > 2**53:
        raise InputError("needs a Pauli basis, and tensors of small fractions")
    # Doubles hold these integers exactly, and a Pauli string only moves them and turns their phase.
    columns = sparse.csr_matrix(vectors.parts[1].astype(float))
    strings = [
        product for operator in family_of(basis).operators(patch, basis) for product in operator
    ]
    fixing = []
    for string in strings:
        moved = product_matrix(string, patch.dimensions) @ columns
        fixing += [(sign, string) for sign in (1, -1) if not (moved != sign * columns).nnz]
    dimension, independent = rank(vectors), _binary_rank([string for _, string in fixing])
    if patch.size != dimension * 2**independent:
        raise InputError("the strings of the basis that fix the image fix other states too")
    terms = [Term(len(fixing) / 2, ((),)), *(Term(-sign / 2, (s,)) for sign, s in fixing)]
    hamiltonian = ParentHamiltonian(problem, tuple(terms))
    listed = (
        f"g_{{{a}}} &= {'-' if sign < 0 else ''}{product_latex(string)}"
        for a, (sign, string) in enumerate(fixing, 1)
    )
    sites = len(patch.sites)
    image = (
        "Contracting the patch gives one state for each value of the open bonds. They span the\n"
        "image, which is the column space of a matrix $V$ of integers. Its rank, in exact\n"
        f"arithmetic, is {dimension:,}. A parent term is zero on the image, and positive on the\n"
        f"other {patch.size - dimension:,} dimensions."
    )
    stabilisers = (
        f"Besides the identity, the basis has {len(strings):,} Pauli strings. Trying each with\n"
        f"both signs, exactly {len(fixing)} satisfy $gV=V$:\n{equations(listed)}"
        "Two Pauli strings commute or anticommute, and these fix a common state, so they commute.\n"
        f"Over the field of two elements, {independent} of them are independent. The states that\n"
        f"all of them fix therefore span $2^{{{sites}-{independent}}}={dimension}$ dimensions.\n"
        "That space contains the image and is no larger, so it is the image."
    )
    result = (
        "Each $(1-g_a)/2$ is a projector, so\n"
        f"\\[ h=\\sum_{{a=1}}^{{{len(fixing)}}}\\frac{{1-g_a}}{{2}} \\]\n"
        "is positive semidefinite, and its kernel is the image: $h$ is a parent term. The\n"
        f"canonical one, $1-\\prod_a(1+g_a)/2$, has {2**independent} strings in place of\n"
        f"{len(terms)}. Summing $h$ over all translations and merging equal terms gives\n"
        f"{equations([cell_formula_latex(hamiltonian, CellFormula.of(hamiltonian))])}"
    )
    return page(
        problem.name,
        [
            network_section(patch),
            ("The image", image),
            ("Its stabilisers", stabilisers),
            ("The Hamiltonian", result),
        ],
    )


def _binary_rank(strings: list[Product]) -> int:
    """How many of the strings are independent, up to phases."""
    bits = {"X": 1, "Z": 2, "Y": 3}
    kept: list[int] = []
    for string in strings:
        row = sum(bits[factor.kind] << 2 * factor.sites[0] for factor in string)
        for other in kept:
            row = min(row, row ^ other)
        if row:
            kept.append(row)
    return len(kept)
