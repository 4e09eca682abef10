"""The exact projector of a factor Span{...}."""

import math

import numpy as np

from symparent.errors import InputError
from symparent.exact.linear import inverse_matrix, rank
from symparent.exact.literals import square_root
from symparent.exact.numbers import Exact, array, join
from symparent.operators.spaces import Dimensions, offsets
from symparent.operators.spans import Part, span_parts, span_projector


def exact_projector(label: str, local: Dimensions) -> Exact:
    """Return the projector, provided that floating point reads the label as the same one."""
    (vectors, lowering), size = span_parts(label, local), math.prod(local)
    columns = [array(local, [(part.at, _number(part)) for part in row]) for row in vectors]
    waiting = [column.map(lambda part: part.reshape(size, 1)) for column in columns]
    operators = [array((size, size), [_entries(part, local) for part in row]) for row in lowering]
    basis: list[Exact] = []
    if not operators and rank(join(waiting, axis=1)) == len(waiting):
        basis, waiting = waiting, []
    for vector in waiting:  # grows as the operators make new ones
        if rank(join([*basis, vector], axis=1)) > len(basis):
            basis.append(vector)
            waiting += [(operator @ vector).reduced() for operator in operators]
    if basis:
        both = join(basis, axis=1)
        projector = (both @ inverse_matrix(both.adjoint() @ both) @ both.adjoint()).reduced()
        if abs(projector.floats() - span_projector(label, local)).max() < 1e-12:
            return projector
    raise InputError("the vectors of a Span are zero or nearly dependent; list independent ones")


def _number(part: Part) -> Exact:
    return Exact.of(part.value) * square_root(part.radicand)


def _entries(part: Part, local: Dimensions) -> tuple[tuple[np.ndarray, np.ndarray], Exact]:
    site, row, column = map(int, part.at)
    rest = offsets(tuple(i for i in range(len(local)) if i != site), local)
    steps = offsets((site,), local)
    return (rest + steps[row], rest + steps[column]), _number(part)
