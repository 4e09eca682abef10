"""Bond weights that are stored beside the tensors, as Lambda is beside Gamma in Vidal's form."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence

import numpy as np

from symparent.errors import InputError, located
from symparent.linalg.precision import ROUNDING
from symparent.networks.gauge import on_leg
from symparent.networks.tensor import Tensor
from symparent.readers import relations
from symparent.readers.contents import Contents, check_chain, listed
from symparent.readers.legs import Shape, find_legs
from symparent.readers.names import grouped, in_order, is_called
from symparent.readers.questions import Question
from symparent.readers.relations import LEFT, RIGHT, Chain, are_parallel, defect, is_canonical

_END = r"s?(?:[\W_\d].*|[a-d]{1,2})?"
_WEIGHTS = re.compile(
    rf"(?:l|lam|lamb|lambda|lamda|\u03bb|s|sv|schmidt|singular|weight){_END}", re.I
)
_GAMMA = re.compile(rf"(?:g|gam|gamma|\u03b3){_END}", re.I)
_CLEARLY = 10.0
_EXACTLY = 1e-12

Weights = dict[int, str]
"""The name of the weights on the right bond of a tensor, by its place in the chain."""
Matrices = dict[str, np.ndarray]


def fits_a_bond(shape: Sequence[int]) -> bool:
    """Return whether an array is a vector or a square matrix."""
    return len(shape) == 1 or (len(shape) == 2 and (1 in shape or shape[0] == shape[1]))


def is_weights(name: str, shape: Sequence[int]) -> bool:
    """Return whether an array has the name and the shape of Schmidt values."""
    return fits_a_bond(shape) and is_called(name, _WEIGHTS)


def weights_among(shapes: dict[str, Shape], legs: str | None, drops_axes: bool) -> list[str]:
    """Return those of the arrays that are to lie on bonds, and not on sites."""
    if max(map(len, shapes.values())) < 3:
        return []
    weights = [n for n, shape in shapes.items() if len(shape) == 1 or is_weights(n, shape)]
    try:
        find_legs([shapes[name] for name in shapes if name not in weights], legs, drops_axes, [])
    except Question:
        pass
    except InputError:
        # A matrix may be a tensor that lacks a leg of length 1, but these do not fit as tensors.
        return [name for name, shape in shapes.items() if fits_a_bond(shape)]
    return weights


def weight_matrix(name: str, array: np.ndarray) -> np.ndarray:
    with located(key=name):
        values = Tensor.of(array).values
    return values if values.ndim == 2 and 1 not in values.shape else np.diag(values.ravel())


def bond_matrices(contents: Contents, sides: set[int], used: Collection[str]) -> Matrices:
    """Return the arrays that could lie on a bond of one of these sizes, whatever their names."""
    shapes = {
        name: stored.shape
        for name, stored in contents.arrays.items()
        if name not in used and fits_a_bond(stored.shape) and max(stored.shape) in sides
    }
    # A single number is a weight only among others: L and S are as often a length and a spin.
    names = [x for run in grouped(shapes) for x in run if len(run) > 1 or max(shapes[x]) > 1]
    check_chain([(max(shapes[name]),) * 2 for name in names])
    matrices = {}
    for name in in_order(names):
        try:
            matrices[name] = weight_matrix(name, contents.array(name))
        except InputError:
            # Text or zeros are no weights, but damaged weights must not be left out.
            if is_called(name, _WEIGHTS):
                raise
    return matrices


def missing_weights(
    contents: Contents, names: list[str], tensors: list[np.ndarray], legs: str, may_ask: bool
) -> Weights:
    """Return the weights that the file holds beside tensors that lack them.

    The entries decide where they can. After that only the pair of names Gamma and Lambda does,
    which is the mark of Vidal's form.
    """
    sides = {x.shape[axis] for x in tensors for axis, leg in enumerate(legs) if leg != "p"}
    matrices = bond_matrices(contents, sides, names)
    doubtful = [name for name in matrices if _may_be_weights(contents, name, matrices[name])]
    if not doubtful:
        return {}
    is_gamma = all(is_called(name, _GAMMA) for name in names)
    named = {name: x for name, x in matrices.items() if is_called(name, _WEIGHTS)}
    placings: list[Weights] = []
    if "u" in legs:
        doubtful = [name for name in doubtful if name in named or _is_diagonal(matrices[name])]
    else:
        chain = relations.as_chain(tensors, legs)
        groups = [list(named), *grouped(matrices), list(matrices)]
        options = ({x: matrices[x] for x in group} for group in groups if set(group) & {*doubtful})
        placings = [weights for option in options if (weights := _placed(chain, option))]
        for weights in placings:
            if _makes_isometries(chain, {k: matrices[name] for k, name in weights.items()}):
                return weights
        doubtful = _unexplained(chain, {name: matrices[name] for name in doubtful}, is_gamma)
        placings = [weights for weights in placings if {*weights.values()} & {*doubtful}]
    if is_gamma and named.keys() & doubtful:
        if "u" not in legs and (weights := _placed(chain, named)):
            return weights
        raise InputError(
            f"holds weights ({listed(list(named))}) beside its Gamma tensors, and does not say on "
            "which side of which they lie; multiply them into the tensors, or on a chain list each "
            "tensor, then the weights on its right, with --key"
        )
    if not doubtful or not may_ask:
        return {}
    for weights in placings:
        if _makes_isometries(chain, {k: np.linalg.pinv(matrices[x]) for k, x in weights.items()}):
            raise InputError(
                f"holds the centre of a canonical form ({listed(names)}), which has the weights "
                f"({listed(doubtful)}) on both sides and does not repeat; save AL or AR"
            )
    raise _question(names, doubtful, placings, legs)


def _is_diagonal(matrix: np.ndarray) -> bool:
    return np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal())


def _may_be_weights(contents: Contents, name: str, matrix: np.ndarray) -> bool:
    """Return False for what changes nothing, and for vectors such as energies or a boundary."""
    identity = np.eye(len(matrix)) * matrix[0, 0]
    if np.allclose(matrix, identity, rtol=0, atol=ROUNDING * abs(matrix).max()):
        return False
    if is_called(name, _WEIGHTS):
        return True
    is_vector = math.prod(contents.arrays[name].shape) == len(matrix)
    is_positive = np.isrealobj(matrix) and float(matrix.min()) >= 0
    return int(np.count_nonzero(matrix)) > 1 and (is_positive or not is_vector)


def _unexplained(chain: Chain, matrices: Matrices, is_gamma: bool) -> list[str]:
    """Return the matrices that are not something that the tensors, as they are, would give."""
    if is_canonical(chain) and not is_gamma:
        # Isometries hold their weights. But a projector on a spin is one too, without its singlets.
        sites = {tensor.shape[1] for tensor in chain}
        return [
            name
            for name, x in matrices.items()
            if len(x) not in sites and _is_diagonal(x[::-1]) and x[::-1].diagonal().all()
        ]
    # A finite chain does not repeat, so it has no transfer matrix to compare with.
    spectra = relations.schmidt_values(chain) if len(chain[0]) > 1 or len(chain) < 3 else []

    def is_explained(matrix: np.ndarray) -> bool:
        values = np.linalg.svdvals(matrix)
        # Any unitary matrix has the values of a flat spectrum, so they explain nothing.
        if are_parallel(values, np.ones(len(values))):
            return False
        is_spectrum = any(are_parallel(values, x**power) for x in spectra for power in (1, 2))
        return is_spectrum or (bool(spectra) and relations.is_environment(matrix, chain))

    return [name for name, matrix in matrices.items() if not is_explained(matrix)]


def _makes_isometries(chain: Chain, matrices: dict[int, np.ndarray]) -> bool:
    weighted = products(chain, "lpr", matrices)
    if is_canonical(weighted) and not is_canonical(chain):
        return True
    # Time evolution keeps the canonical form only roughly, and nearly equal weights change little.
    before = min(defect(chain, LEFT), defect(chain, RIGHT))
    return before > _CLEARLY * max(defect(weighted, LEFT), _EXACTLY)


def _question(
    names: list[str], doubtful: list[str], placings: list[Weights], legs: str
) -> Question:
    keys = [
        ",".join(x for k, name in enumerate(names) for x in (name, weights.get(k)) if x)
        for weights in placings
    ]
    cure = "list each tensor with --key, followed by any weights on its right"
    if "u" in legs:
        cure = "multiply them into the tensors or, if those hold them, name the tensors with --key"
    return Question(
        f"holds arrays of the size of a bond ({listed(doubtful)}), and their entries do not tell "
        f"whether they are weights that the state needs; {cure}",
        "key",
        [*list(dict.fromkeys(keys))[:2], ",".join(names)],
        topic="weights",
    )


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


def _placed(chain: Chain, weights: Matrices) -> Weights:
    """Return the bond of each of the `weights`, which are in order; nothing if that is unclear."""
    names, count = list(weights), len(chain)
    # With one array more than there are tensors, the first and the last lie on the same bond.
    has_both_ends = are_parallel(weights[names[0]], weights[names[-1]])
    orders = {
        count - 1: [names],
        count: [names, names[1:] + names[:1]],
        count + 1: [names[1:]] if has_both_ends else [],
    }.get(len(names), [])
    sides = [tensor.shape[-1] for tensor in chain]
    fitting = [o for o in orders if o and [len(weights[name]) for name in o] == sides[: len(o)]]
    if len(names) < count and sides[-1] > 1:
        return {}
    if len({tuple(weights[name].tobytes() for name in order) for order in fitting}) < 2:
        return dict(enumerate(fitting[0])) if fitting else {}
    # Programs number the weights after either neighbour, but Gamma Lambda is an isometry.
    options = ({k: weights[name] for k, name in enumerate(order)} for order in fitting)
    defects = [defect(products(chain, "lpr", option), LEFT) for option in options]
    is_clear = max(defects) > _CLEARLY * max(min(defects), ROUNDING)
    return dict(enumerate(fitting[int(np.argmin(defects))])) if is_clear else {}
