"""Whether the zero modes of a region lie in the image on one translate of each patch.

This asks less than that they be the region's image, and so it holds for terms that leave the rim
of every region free. It is enough for H to have the zero modes of the canonical Hamiltonian.
"""

import math

from symparent.errors import LimitError
from symparent.exact.contraction import spanning_vectors
from symparent.exact.linear import null_space
from symparent.exact.matrices import exact_matrix
from symparent.proofs.kernel.placing import common_blocks, summed
from symparent.proofs.kernel.region import StoredRegion, Terms

MAX_STATES, MAX_BLOCK = 2**15, 1200


def forces_patch_images(region: StoredRegion, terms: Terms) -> bool:
    """Return whether each patch has a translate on which the terms' whole kernel is in the image.

    The terms are semidefinite, so their common kernel is that of their sum.
    """
    if math.prod(region.sizes.values()) > MAX_STATES:
        raise LimitError(f"has more than {MAX_STATES:,} states; take a smaller one", key="region")
    inside = region.placed([exact_matrix(h, patch.dimensions) for patch, h in terms])
    complements = [null_space(spanning_vectors(patch.nodes).adjoint()) for patch, _ in terms]
    canonical = region.placed([vectors @ vectors.adjoint() for vectors in complements])
    blocks = common_blocks(inside + canonical)
    if max(map(len, blocks)) > MAX_BLOCK:
        raise LimitError(f"couples more than {MAX_BLOCK:,} states; take fewer", key="region")
    forced = [(k, term) for (k, _), term in zip(region.places, canonical, strict=True)]
    for rows in blocks:
        kernel = null_space(summed(inside, rows))
        if kernel.shape[1]:
            forced = [(k, term) for k, term in forced if not term.block(rows) @ kernel]
        if len({k for k, _ in forced}) < len(terms):
            return False
    return True
