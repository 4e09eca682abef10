"""A stored sum of projectors, with each one checked again on the image."""

from __future__ import annotations

import numpy as np

from generator.page import network_section, page
from symparent.errors import InputError
from symparent.exports.latex import render_body
from symparent.linalg.spectra import kernel_parts
from symparent.reports.hamiltonian import ParentHamiltonian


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
        "\\texttt{symparent prove} establishes both in exact arithmetic. With\n"
        f"\\texttt{{-{{}}-lattice}} it proves that on the region {hamiltonian.region} "
        "the kernel of the terms is the image,\n"
        "so that $H$ has the canonical zero modes on every torus that this region fits."
    )
    sections = [
        ("The Hamiltonian", render_body(hamiltonian, None)),
        network_section(patch, picture=True),
        ("The check", check),
    ]
    return page(hamiltonian.problem.name, sections)
