"""Why a term is positive: its exact eigenvalues, or else its blocks and the checks on them."""

from __future__ import annotations

import math

import sympy

from symparent.assess.levels import measure
from symparent.errors import UndecidedError
from symparent.exports.derivation.exact import ExactPatch
from symparent.exports.derivation.page import MAX_NUMBER, counted, number, signed, table
from symparent.formulas import signs
from symparent.formulas.field import Field
from symparent.formulas.linear import Vector
from symparent.formulas.signs import Levels
from symparent.hamiltonians.terms import patch_operator
from symparent.linalg.spectra import uncoupled_parts
from symparent.networks.image import Image
from symparent.notation.numbers import latex_number
from symparent.reports.hamiltonian import ParentHamiltonian

_MAX_WORK = 3 * 10**5  # products of formulas, for the characteristic polynomial of one block
_MAX_ROWS = 12


def exact_levels(matrix: Vector, field: Field) -> Levels | None:
    """Return the eigenvalues that are not zero, or None if a block is too large for that."""
    if any(len(b) * len({i for i, _ in b}) ** 2 > _MAX_WORK for b in signs.blocks(matrix)):
        return None

    def order(group: tuple) -> tuple:
        value = group[0][0].formula
        return len(group[0]), complex(value).real if value.is_number else 0, len(str(value))

    return sorted(signs.levels(matrix, field), key=order)


def level_latex(sums: list) -> str:
    """Return an eigenvalue, or the polynomial whose roots are several."""
    if len(sums) == 1:
        return f"${number(sums[0].formula)}$"
    values = [sympy.S.One, *((-1) ** k * x.formula for k, x in enumerate(sums, 1))]
    powers = [f"x^{{{n}}}" if n > 1 else "x" * n for n in range(len(sums), -1, -1)]
    return f"the roots of ${' '.join(signed(zip(values, powers, strict=True))).removeprefix('+ ')}$"


def exact_text(exact: ExactPatch, is_family: bool) -> str | None:
    """Return the spectrum of h and what follows from it, or None if that is out of reach."""
    if (levels := exact_levels(exact.h, exact.algebra.field)) is None:
        return None
    kernel = exact.patch.size - signs.rank(levels)
    rows = [("$0$", f"{kernel:,}")]
    rows += [(level_latex(sums), f"{count * len(sums):,}") for sums, count in levels]
    is_short = len(rows) <= _MAX_ROWS and all(len(text) <= 2 * MAX_NUMBER for text, _ in rows)
    if not is_short:
        degrees = sorted({len(sums) for sums, _ in levels})
        text = (
            f"The characteristic polynomial of $h$ is $x^{{{kernel}}}$ times powers of "
            f"{counted(len(levels), 'factor')} of\ndegree up to "
            f"{degrees[-1]}, which are left out here.\n"
        )
    elif sum(len(text) for text, _ in rows) < 130:
        values, counts = zip(*rows, strict=True)
        text = "The characteristic polynomial of $h$ gives its spectrum.\n"
        text += table("l" + "c" * len(rows), ["eigenvalue", *values], [["states", *counts]])
    else:
        text = "The characteristic polynomial of $h$ gives its spectrum.\n"
        text += table(
            r"p{0.8\linewidth}r",
            ["eigenvalue", "states"],
            [(r"\raggedright " + a, b) for a, b in rows],
        )
    if is_short and any(len(sums) > 1 for sums, _ in levels):
        text += "The roots are real, and are positive where the coefficients alternate in sign.\n"
    sign = "At the values given below, no" if is_family else "No"
    return f"{text}{sign} eigenvalue is negative. {conclusion(kernel, len(exact.algebra.image))}"


def numerical_text(hamiltonian: ParentHamiltonian, patch: int, image: Image) -> str:
    """Return the checks in floating point, with only the digits that every machine agrees on."""
    h = patch_operator(hamiltonian, patch)
    levels, sizes = measure(h, image), list(map(len, uncoupled_parts(h.sparse())))
    if not (levels.is_semidefinite and levels.residual < image.precision.residual):
        raise UndecidedError("the terms do not pass their check on the patch; solve again")
    bound = math.ceil(math.log10(max(levels.residual, 1e-10)))
    low = levels.least if levels.is_positive else levels.gap
    text = (
        "The algebra is too long to print, so this step is a check "
        "in floating point. The matrix of\n"
        f"$h$ was rebuilt from the terms below. It has {counted(len(sizes), 'block')}, of up to "
        f"{max(sizes):,} rows. On an\northonormal basis of the image, it has no entry above "
        f"$10^{{{bound}}}$ of its mean eigenvalue.\n"
    )
    if levels.kernel is None and not levels.is_positive:
        return f"{text}No eigenvalue is negative, so $h$ is semidefinite."
    ends = [latex_number(float(x), 4) for x in (low, levels.greatest)]
    kernel = image.dimension if levels.is_positive else levels.kernel or 0
    text += f"Its other eigenvalues lie between ${ends[0]}$ and ${ends[1]}$."
    return f"{text}\n{conclusion(kernel, image.dimension)}"


def conclusion(kernel: int, image: int) -> str:
    if kernel == image:
        return (
            f"The kernel has dimension {kernel:,}, so it is the image and nothing more:\n"
            "$h$ is a parent term."
        )
    return (
        f"The kernel has dimension {kernel:,} and contains the image, of dimension {image:,}.\n"
        "So the state is a ground state, and neighbouring terms may remove the other zero modes."
    )
