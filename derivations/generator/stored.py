"""A stored Hamiltonian of Heisenberg products, checked again and set against the projector."""

from __future__ import annotations

from collections import Counter

import numpy as np

from generator.page import network_section, page, table
from symparent.advice.expansion import expand_projector
from symparent.errors import InputError
from symparent.exports import export
from symparent.networks.contraction import patch_image
from symparent.operators.products import support
from symparent.proofs.kernel.spectrum import connected_blocks
from symparent.reports.hamiltonian import ParentHamiltonian

_DIGITS = 8
"""Entries and eigenvalues below 10^-_DIGITS of the mean eigenvalue count as zero."""


def stored_document(hamiltonian: ParentHamiltonian) -> str:
    """Only digits that rounding cannot reach are printed, so any machine writes the same text."""
    (patch,) = hamiltonian.problem.patches
    return page(
        hamiltonian.problem.name,
        [
            network_section(patch, picture=False),
            ("The check", _check(hamiltonian)),
            ("What the canonical projector costs", _costs(hamiltonian)),
            ("The Hamiltonian", str(export(hamiltonian, "latex", fragment=True))),
        ],
    )


def _check(hamiltonian: ParentHamiltonian) -> str:
    (patch,) = hamiltonian.problem.patches
    image, h = patch_image(patch, hamiltonian.problem.tolerance), hamiltonian.matrix()
    complement = patch.size - image.dimension
    mean = h.trace().real / complement
    zero = mean * 10.0**-_DIGITS
    basis, blocks, residual = image.basis(), [], 0.0
    for rows in connected_blocks(h):
        block = h[rows][:, rows].toarray()
        residual = max(residual, np.abs(block @ basis[rows]).max())
        blocks.append(np.linalg.eigvalsh(block))
    levels = np.sort(np.concatenate(blocks))[image.dimension :]
    if not (residual < zero and levels[0] > 1e3 * zero):
        raise InputError("the stored terms are not a parent term of their patch; solve again")
    return (
        f"Contracting the patch gives an image of dimension {image.dimension:,}, which leaves a\n"
        f"complement of {complement:,}. The matrix of the term $h$ below was rebuilt from its\n"
        "written products and diagonalised, in floating point. Applied to an orthonormal basis of\n"
        f"the image, it has no entry above $10^{{-{_DIGITS}}}$ of its mean eigenvalue on the\n"
        f"complement, which is {mean:#.4g}. On the complement its eigenvalues lie between\n"
        f"{levels[0]:#.4g} and {levels[-1]:#.4g}. So $h$ is a parent term on this patch."
    )


def _costs(hamiltonian: ParentHamiltonian) -> str:
    expansion = expand_projector(hamiltonian.problem)
    products = {product for term in hamiltonian.terms for product in term.products}
    by_size = Counter(len(support(product)) for product in products)
    costs = {cost.sites: cost for cost in expansion.costs}
    rows: list[tuple[object, ...]] = [
        (
            sites,
            f"{costs[sites].weight:.5f}" if sites in costs else 0,
            f"{costs[sites].products:,}" if sites in costs else 0,
            f"{by_size[sites]:,}",
        )
        for sites in sorted({*costs, *by_size})
    ]
    rows.append(("all", 1, f"{len(expansion.terms):,}", f"{len(products):,}"))
    head = ("sites acted on", "weight in the projector", "products in the projector", "in $h$")
    return (
        "The usual parent term is the projector on the complement of the image. The table gives\n"
        "its expansion in Heisenberg products in normal form. The weight is the share of the\n"
        "squared Frobenius norm, and is the same for every way of writing the projector.\n"
        f"{table('rrrr', head, rows)}"
        f"The projector needs products on {max(costs)} sites, "
        f"and $h$ none on more than {max(by_size)}."
    )
