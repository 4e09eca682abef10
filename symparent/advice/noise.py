"""Signs that tensors are noisy, as tolerances that are worth trying."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from symparent.errors import InputError
from symparent.linalg.precision import MAX_TOLERANCE, Precision
from symparent.networks.contraction import patch_image
from symparent.networks.image import Image
from symparent.networks.network import Patch
from symparent.symmetry.group import detect_symmetries

_LOOSE = 1e-4
"""The tolerance at which the noise is looked for below the singular values that are kept."""
_MAX_SIZE = 2**16


def tolerances_above(levels: Iterable[float]) -> list[float]:
    """Return the next power of ten above each level of noise, the largest first."""
    found = {
        float(f"1e{math.floor(math.log10(x)) + 1}") for x in levels if 1e-14 < x < MAX_TOLERANCE
    }
    return sorted(found, reverse=True)


def below_gap(values: np.ndarray) -> float:
    """Return the relative value below the first gap of 100 that ends in possible noise, or 0."""
    values = np.sort(values)[::-1] / values.max()
    below = values[1:][(values[:-1] > 100 * values[1:]) & (values[1:] < MAX_TOLERANCE)]
    return float(below.max(initial=0.0))


def noise_levels(patches: Sequence[Patch], images: Sequence[Image]) -> list[float]:
    """Return the sizes of singular values below a gap, and of small defects of a symmetry."""
    arrays = [tensor.values for tensor in patches[0].network.tensors.values()]
    if all(np.array_equal(array, array.round()) for array in arrays):
        return []
    levels = []
    for patch, image in zip(patches, images, strict=True):
        if image.gap[0] < 10 * MAX_TOLERANCE:
            with suppress(InputError):
                levels.append(patch_image(patch, _LOOSE).gap[1])
        if image.size <= _MAX_SIZE:
            levels.append(_symmetry_defect(patch, image))
    return levels


def _symmetry_defect(patch: Patch, image: Image) -> float:
    def held(error: float) -> object:
        return detect_symmetries(patch, replace(image, precision=Precision(error)), among=())

    nearly = held(_LOOSE / 10)
    if nearly == held(image.precision.error):
        return 0.0
    # A symmetry passes with a defect of up to 100 times the error.
    return next(30 * error for error in np.logspace(-13, -5, 9) if held(error) == nearly)
