"""The label of a factor Span{...}, which is the projector on the span of some vectors.

The label lists vectors and, after a colon, operators that are applied to them until nothing new
comes: `|01>-|10>;2|22>:|1><0|`. Valence-bond diagrams such as `[0,1][2,3]` imply the total S-.
"""

import math
import re
from collections import Counter
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from symparent.errors import InputError
from symparent.operators.spaces import Dimensions

MAX_STATES = 4096
_TERM = re.compile(
    r"([+-])(\d{1,30}(?:/[1-9]\d{0,29}|\.\d{1,30}(?:e-\d\d)?)?)?\*?(?:sqrt\((\d{1,12})\))?\*?(I?)"
    r"(\|\d{1,3}><\d{1,3}\|(?:_\d\d?)?|\|\d{1,12}(?:,\d{1,3})*>|(?:\[\d\d?,\d\d?\]){1,16})",
    re.ASCII,
)


class Part(NamedTuple):
    """This is `value` times the square root of `radicand`, times a word or at an index."""

    value: Fraction
    radicand: Fraction
    at: str | tuple[int, ...]

    def __complex__(self) -> complex:
        return complex(float(self.value) * np.emath.sqrt(float(self.radicand)))


def read_sums(text: str) -> list[list[Part]]:
    """Return the sums between semicolons, with each word as it is written."""
    sums = []
    for item in text.split(";") if text else []:
        signed = item if item.startswith(("+", "-")) else "+" + item
        if rest := _TERM.sub(" ", signed).strip():
            raise InputError(f"cannot read '{rest:.30}'; write as in 2|01>-sqrt(2)*I|10>")
        parts = [
            Part(Fraction(sign + (n or "1")), Fraction(root or 1) * (-1 if i else 1), word)
            for sign, n, root, i, word in _TERM.findall(signed)
        ]
        sums.append(parts)
    return sums


@lru_cache(maxsize=1024)
def span_parts(label: str, local: Dimensions) -> tuple[list[list[Part]], list[list[Part]]]:
    """Return the vectors, by the state of each site, and the operators, by (site, row, column)."""
    if math.prod(local) > MAX_STATES:
        raise InputError(f"acts on more than {MAX_STATES:,} states")
    kets, _, operators = label.partition(":")
    vectors = [[p for term in row for p in _ket(term, local)] for row in read_sums(kets)]
    lowering = [[p for term in row for p in _unit(term, local)] for row in read_sums(operators)]
    if "[" in kets:
        steps = ((i, k, d) for i, d in enumerate(local) for k in range(1, d))
        lowering += [[Part(Fraction(1), Fraction(k * (d - k)), (i, k, k - 1)) for i, k, d in steps]]
    if not vectors:
        raise InputError("lists no vector")
    return vectors, lowering


def _ket(term: Part, local: Dimensions) -> list[Part]:
    word = str(term.at)
    numbers = list(map(int, re.findall(r"\d+" if "," in word or len(local) == 1 else r"\d", word)))
    if word[0] == "|":
        if "<" in word or len(numbers) != len(local) or min(np.subtract(local, numbers)) < 1:
            raise InputError(f"has {word}, which is no state of its {len(local)} sites")
        return [term._replace(at=tuple(numbers))]
    if max(numbers) >= len(local) or any(numbers.count(i) >= d for i, d in enumerate(local)):
        raise InputError(f"has {word}; count its sites from 0, with at most 2S bonds on each")
    # With Schwinger bosons the bond [i,j] is x_j - x_i, and x^k is |k> over sqrt(2S choose k).
    total: Counter[tuple[int, ...]] = Counter()
    for ends in product((0, 1), repeat=len(numbers) // 2):
        lowered = [numbers[2 * k + end] for k, end in enumerate(ends)]
        total[tuple(map(lowered.count, range(len(local))))] += (-1) ** ends.count(0)
    ways = {s: math.prod(math.comb(d - 1, k) for d, k in zip(local, s, strict=True)) for s in total}
    return [Part(term.value * n, term.radicand / ways[s], s) for s, n in total.items()]


def _unit(term: Part, local: Dimensions) -> list[Part]:
    numbers = list(map(int, re.findall(r"\d+", str(term.at))))
    sites = numbers[2:] or range(len(local))
    if "<" not in term.at or any(i >= len(local) or max(numbers[:2]) >= local[i] for i in sites):
        raise InputError(f"has {term.at}, which is no operator |a><b| on its sites")
    return [term._replace(at=(i, *numbers[:2])) for i in sites]


def closure(
    vectors: np.ndarray, operators: list[list[np.ndarray]], cut: float = 1e-9
) -> np.ndarray:
    """Return orthonormal columns for what sums of one-site `operators` make of the `vectors`."""
    basis, new = vectors[:, :0], vectors / np.maximum(np.linalg.norm(vectors, axis=0), 1e-300)
    while new.size:
        for _ in range(2):
            new = new - basis @ (basis.conj().T @ new)
        left, values, _ = np.linalg.svd(new, full_matrices=False)
        kept = left[:, values > cut]
        basis = np.hstack([basis, kept])
        moved = [
            on_sites(operator, kept) / (max(abs(m).max() for m in operator) or 1)
            for operator in operators
        ]
        new = np.hstack([kept[:, :0], *moved])
    return basis


def on_sites(matrices: list[np.ndarray], vectors: np.ndarray) -> np.ndarray:
    """Return the sum of one matrix for each site, times the columns of `vectors`."""
    tensor = vectors.reshape(*map(len, matrices), vectors.shape[1])
    steps = (np.moveaxis(np.tensordot(m, tensor, (1, i)), 0, i) for i, m in enumerate(matrices))
    return sum(steps, 0 * tensor).reshape(vectors.shape)


def span_arrays(label: str, local: Dimensions) -> tuple[np.ndarray, list[list[np.ndarray]]]:
    """Return the vectors as columns, and each operator as one matrix for each site."""
    vectors, lowering = span_parts(label, local)
    columns = np.zeros((*local, len(vectors)), complex)
    for k, part in ((k, part) for k, row in enumerate(vectors) for part in row):
        columns[*part.at, k] += complex(part)
    operators = [[np.zeros((d, d), complex) for d in local] for _ in lowering]
    for operator, part in (
        (operator, p) for operator, row in zip(operators, lowering, strict=True) for p in row
    ):
        operator[int(part.at[0])][part.at[1:]] += complex(part)
    return columns.reshape(-1, len(vectors)), operators


def span_projector(label: str, local: Dimensions) -> np.ndarray:
    basis = closure(*span_arrays(label, local))
    projector = basis @ basis.conj().T
    # Rounding would hide the conserved quantities from whoever looks for zeros.
    projector.view(float)[abs(projector.view(float)) < 2e-15] = 0
    return projector
