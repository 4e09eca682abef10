"""Bond weights that are stored beside the tensors, as Lambda is beside Gamma in Vidal's form."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from symparent.errors import InputError, located
from symparent.linalg.precision import ROUNDING
from symparent.networks.gauge import on_leg, unfolded
from symparent.networks.tensor import Tensor

_END = r"s?(?:[\W_\d].*|[a-d]{1,2})?"
_LAMBDA = re.compile(rf"(?:l|lam|lamb|lambda|lamda|\u03bb){_END}", re.I)
_SCHMIDT = re.compile(rf"(?:s|sv|schmidt|singular|weight){_END}", re.I)
_GAMMA = re.compile(rf"(?:g|gam|gamma|\u03b3){_END}", re.I)
_ISOMETRIC = 1e-3  # an optimiser's canonical form is no better
_CLEARLY = 10.0

Weights = dict[int, str]
"""The name of the weights on the right bond of a tensor, by its place in the chain."""


def is_weights(name: str, shape: Sequence[int]) -> bool:
    """Return whether an array has the name and the shape of Schmidt values."""
    is_vector = len(shape) == 1 or (len(shape) == 2 and (1 in shape or shape[0] == shape[1]))
    return is_vector and (is_lambda(name) or _is_called(name, _SCHMIDT))


def is_lambda(name: str) -> bool:
    return _is_called(name, _LAMBDA)


def is_gamma(name: str) -> bool:
    return _is_called(name, _GAMMA)


def _is_called(name: str, pattern: re.Pattern[str]) -> bool:
    """Of a struct or a group, it is the name of the innermost member that counts."""
    return bool(pattern.fullmatch(re.sub(r".*[/.](?=\D)", "", name)))


def weight_matrix(name: str, array: np.ndarray) -> np.ndarray:
    with located(key=name):
        values = Tensor.of(array).values
    return values if values.ndim == 2 and 1 not in values.shape else np.diag(values.ravel())


def products(
    tensors: Sequence[np.ndarray], legs: str, matrices: dict[int, np.ndarray]
) -> list[np.ndarray]:
    """Return each tensor times the matrix on its right bond, if it has one."""
    found, right = list(tensors), legs.index("r")
    for k, matrix in matrices.items():
        if len(matrix) != found[k].shape[right]:
            raise InputError(
                f"weights of length {len(matrix)} do not fit the right leg of a tensor of shape "
                f"{list(found[k].shape)}; list each tensor, then the weights on its right",
                key="--key",
            )
        found[k] = on_leg(matrix.T, found[k], right)
    return found


def placed(tensors: Sequence[np.ndarray], legs: str, weights: dict[str, np.ndarray]) -> Weights:
    """Return the bond of each of the `weights`, which are in order; nothing if that is unclear."""
    names, count = list(weights), len(tensors)
    orders = {
        count - 1: [names],
        count: [names, names[1:] + names[:1]],
        count + 1: [names[1:]],
    }.get(len(names), [])
    sides = [tensor.shape[legs.index("r")] for tensor in tensors]
    fitting = [o for o in orders if o and [len(weights[name]) for name in o] == sides[: len(o)]]
    if len(names) < count and sides[-1] > 1:
        return {}
    if len({tuple(weights[name].tobytes() for name in order) for order in fitting}) < 2:
        return dict(enumerate(fitting[0])) if fitting else {}
    # Programs number the weights after either neighbour, but Gamma Lambda is an isometry.
    options = ({k: weights[name] for k, name in enumerate(order)} for order in fitting)
    defects = [_defect(products(tensors, legs, option), legs, "l") for option in options]
    is_clear = max(defects) > _CLEARLY * max(min(defects), ROUNDING)
    return dict(enumerate(fitting[int(np.argmin(defects))])) if is_clear else {}


def is_canonical(tensors: Sequence[np.ndarray], legs: str) -> bool:
    """Return whether all tensors but perhaps a centre are isometries."""
    loose = sum(
        min(_defect([tensor], legs, leg) for leg in "lr") > _ISOMETRIC for tensor in tensors
    )
    return loose <= (len(tensors) > 2)


def _defect(tensors: Sequence[np.ndarray], legs: str, leg: str) -> float:
    """Return how far the tensors are from multiples of isometries from `leg`."""
    rows = (unfolded(tensor / abs(tensor).max(), legs.index(leg)) for tensor in tensors)
    grams = (matrix @ matrix.conj().T for matrix in rows)
    return max(float(abs(g / g.diagonal().real.max() - np.eye(len(g))).max()) for g in grams)
