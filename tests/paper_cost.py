"""The paper's cost F from dense matrices, and small problems to try it on."""

import numpy as np

from symparent.solvers.cone import Cone
from symparent.solvers.matrices import BlockMatrices, Layout
from symparent.solvers.presolve import independent_span, null_space


def block_problem(stacks, image_sizes, copies=None):
    """`stacks[b][a]` is block b of operator a, with the image first."""
    stacks = [np.asarray(stack) * 1.0 for stack in stacks]
    sizes = tuple(stack.shape[1] - k for stack, k in zip(stacks, image_sizes, strict=True))
    cone = Cone(sizes, tuple(copies or [1] * len(sizes)), tuple(map(np.iscomplexobj, stacks)))
    layout, count = Layout(tuple(image_sizes), cone), len(stacks[0])
    rows = np.zeros((count, layout.length))
    for b, stack in enumerate(stacks):
        layout.add(rows, np.arange(count), b, stack)
    return BlockMatrices(layout, rows, np.zeros(count, int), np.zeros(count, int))


def space_of(matrices):
    return null_space(independent_span(matrices))


def random_stack(rng, count, size, is_complex):
    """The identity, then random Hermitian matrices."""
    stack = rng.standard_normal((count, size, size))
    if is_complex:
        stack = stack + 1j * rng.standard_normal(stack.shape)
    stack = stack + stack.conj().mT
    stack[0] = np.eye(size)
    return stack


def nearest_p(h, complement):
    """The P >= 1 on the columns of `complement` that is nearest to h, on the whole space."""
    values, axes = np.linalg.eigh(complement.conj().T @ h @ complement)
    axes = complement @ axes
    return (axes * np.maximum(values, 1)) @ axes.conj().T


def dense_cost(h, complement):
    return np.linalg.norm(h - nearest_p(h, complement)) ** 2
