"""What every kind of proof starts from: the image, contracted from the tensors."""

import logging
from fractions import Fraction

from symparent.errors import InputError
from symparent.exact.contraction import spanning_vectors
from symparent.exact.linear import rank
from symparent.exact.literals import fraction
from symparent.exact.numbers import Exact
from symparent.proofs.kernel.document import Fields, integer
from symparent.proofs.kernel.reader import WrittenPatch
from symparent.proofs.kernel.verdict import Rejected

log = logging.getLogger("symparent")


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def moderate(value: object) -> Fraction:
    """Return a fraction from the file, which floating point can hold and print."""
    if (number := fraction(value)) and not 1e-300 < abs(number) < 1e300:
        raise InputError("expected a number of moderate size")
    return number


def checked_image(number: int, patch: WrittenPatch, claim: Fields) -> tuple[Exact, int]:
    claimed = claim.need("image_dimension", integer)
    log.info("patch %d: contracting the tensors in exact arithmetic", number)
    image = spanning_vectors(patch.nodes)
    found = rank(image)
    require(found == claimed, f"patch {number}: the image has dimension {found}, not {claimed}")
    require(0 < found < patch.size, f"patch {number}: the image is nothing, or everything")
    return image, found
