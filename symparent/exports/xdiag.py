"""The TOML file from which XDiag reads the Hamiltonian on one cluster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symparent.errors import InputError, LimitError
from symparent.exports.placed import Placed, by_support, dense
from symparent.exports.standalone_cluster import Size
from symparent.geometry.torus import Torus
from symparent.hamiltonians.terms import patch_products
from symparent.operators.products import Product, support
from symparent.operators.sums import collect, moved
from symparent.reports.hamiltonian import ParentHamiltonian

MAX_NUMBERS = 10**7

_TYPES = {
    (): "Id",
    ("dot",): "SdotS",
    ("chiral",): "ScalarChirality",
    ("Sz",): "Sz",
    ("Sz", "Sz"): "SzSz",
}

_USAGE = """\
# XDiag 0.5 or later reads it with
#     ops = read_opsum(FileToml("THIS_FILE"), "Interactions")
#     block = {block}
# XDiag's state n of a site is state {last} - n of the tensors, so m = -S comes first."""


def render(
    hamiltonian: ParentHamiltonian, *, torus: Size | Torus | None = None, open: Size | None = None
) -> str:
    placed = Placed.on(hamiltonian, torus, open)
    states, *others = {space.dimension for space in placed.cell}
    if others:
        spaces = " and ".join(dict.fromkeys(map(str, placed.cell)))
        raise InputError(
            f"XDiag needs the same number of states on every site, and these are {spaces}; "
            "export to quspin, netket or itensor"
        )
    patches = range(len(hamiltonian.problem.patches))
    sums = [collect(patch_products(hamiltonian, k)) for k in patches]
    numbers = 0
    for k, h in enumerate(sums):
        supports = {support(product) for product in h if not _type(product)}
        numbers += placed.count(k) * (len(h) + sum(states ** (2 * len(s)) for s in supports))
    if numbers > MAX_NUMBERS:
        raise LimitError(
            f"XDiag takes a product as a dense matrix, and this cluster needs {numbers:,} numbers, "
            f"where the limit is {MAX_NUMBERS:,}; take a smaller one, or use symparent verify"
        )
    total = collect(
        pair for k in patches for at in placed.translates(k) for pair in moved(sums[k], at).items()
    )
    rows = [
        f'[{_number(value)}, "{_type(product)}"{_listed(support(product))}]'
        for product, value in total.items()
        if _type(product)
    ]
    for sites, part in by_support((p, c) for p, c in total.items() if not _type(p)).items():
        if (matrix := dense(part, [states] * len(sites))).any():
            # XDiag reverses both our order of the states and our order of the digits.
            rows.append(f'[1.0, "Matrix"{_listed(sites[::-1])}, {_matrix(matrix[::-1, ::-1])}]')
    count = placed.cells * len(placed.cell)
    block = f"Spinhalf({count})" if states == 2 else f"Boson({count}, {states})"
    lines = [
        *placed.comments("XDiag", first=0),
        _USAGE.format(block=block, last=states - 1),
        "",
        "Interactions = [",
        *(f"  {row}," for row in rows),
        "]",
    ]
    return "\n".join(lines) + "\n"


def _type(product: Product) -> str | None:
    """Return XDiag's name for the product, if it has one."""
    if sum(len(factor.sites) * factor.power for factor in product) != len(support(product)):
        return None
    return _TYPES.get(tuple(factor.kind for factor in product))


def _listed(sites: Sequence[int]) -> str:
    return "".join(f", {site}" for site in sites)


def _number(value: complex, as_pair: bool = False) -> str:
    real, imaginary = (float(f"{x:.15g}") + 0.0 for x in (value.real, value.imag))
    return f"[{real!r}, {imaginary!r}]" if as_pair or imaginary else repr(real)


def _matrix(matrix: np.ndarray) -> str:
    is_complex = bool(matrix.imag.any())
    rows = (", ".join(_number(x, is_complex) for x in row) for row in matrix.tolist())
    return "[\n" + "".join(f"    [{row}],\n" for row in rows) + "  ]"
