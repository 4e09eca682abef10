"""A stored sum of projectors, with each one checked again on the image."""

from __future__ import annotations

import numpy as np

from generator.page import network_section, page
from symparent.errors import InputError
from symparent.exports import export
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.linalg.spectra import kernel_parts


def projectors_document(hamiltonian: ParentHamiltonian) -> str:
    (patch,) = hamiltonian.problem.patches
    image, h = patch.image(), hamiltonian.matrix()
    parts = kernel_parts(h, image.precision.zero_mode)
    if parts is None or np.abs(h @ image.basis()).max() > 1e-10:
        raise InputError("the stored projectors are not zero on the image; solve again")
    check = (
        f"Contracting the patch gives an image of dimension {image.dimension:,}. The projectors\n"
        "were rebuilt from their written vectors, in floating point, and their sum $h$ on the\n"
        "patch has no entry above $10^{-10}$ on an orthonormal basis of the image. Its kernel has\n"
        f"dimension {sum(kernel.shape[1] for _, kernel in parts):,}. "
        "\\texttt{symparent prove} establishes both in exact arithmetic, and\n"
        "\\texttt{symparent verify} tests whether neighbouring patches remove the extra states."
    )
    sections = [
        ("The Hamiltonian", str(export(hamiltonian, "latex", fragment=True))),
        network_section(patch, picture=True),
        ("The check", check),
    ]
    return page(hamiltonian.problem.name, sections)
