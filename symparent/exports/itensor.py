"""A Julia file that builds the Hamiltonian as an OpSum of ITensorMPS.jl."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence, Sized

import numpy as np

from symparent.errors import LimitError
from symparent.exports.couplings import TooManyStrings, spin_couplings
from symparent.exports.fermions import conserved, fermion_words
from symparent.exports.placed import Placed, by_support, dense
from symparent.exports.standalone_cluster import Size
from symparent.geometry.torus import Torus
from symparent.hamiltonians.terms import patch_products
from symparent.operators.modes import sorting_sign
from symparent.operators.spaces import Space
from symparent.reports.hamiltonian import ParentHamiltonian

MAX_LINES = 10**6
_MAX_STATES = 4096

Strings = dict[tuple[tuple[int, str], ...], complex]
"""The coefficient of each product of (site, ITensor's name of an operator)."""

_SPIN_NAMES = {"+": "S+", "-": "S-", "x": "Sx", "y": "Sy", "z": "Sz"}
_AFTERWARDS = '# After include("THIS_FILE"), there are `sites`, the OpSum `os` and the MPO `H`.'
_INSTEAD = "export to netket or script, which take it as matrices"

_SPIN_TYPE = """\
# ITensor has no spin {spin}. As for its own spins, m = +S comes first and the charge is 2 m.
ITensors.space(::SiteType"S={spin}"; conserve_sz=false) =
    conserve_sz ? [QN("Sz", m) => 1 for m in {top}:-2:-{top}] : {states}
ITensors.op(::OpName"Sz", ::SiteType"S={spin}") = diagm(0 => [m / 2 for m in {top}:-2:-{top}])
ITensors.op(::OpName"S+", ::SiteType"S={spin}") = diagm(1 => sqrt.({squares}))
ITensors.op(::OpName"S-", ::SiteType"S={spin}") = diagm(-1 => sqrt.({squares}))
"""
_UNIT = """\
# "Ea_b" is |a><b|, with states counted from 0.
unit(d, a, b) = [Float64(i == a && j == b) for i in 0:(d - 1), j in 0:(d - 1)]"""


def render(
    hamiltonian: ParentHamiltonian, *, torus: Size | Torus | None = None, open: Size | None = None
) -> str:
    placed = Placed.on(hamiltonian, torus, open)
    if hamiltonian.problem.network.is_fermionic:
        return _of_fermions(placed)
    patches, conserves_sz = _strings(placed)
    _require_few(placed, patches)
    terms: Strings = defaultdict(complex)
    for k, strings in enumerate(patches):
        for numbers in placed.translates(k):
            for string, value in strings.items():
                moved = ((numbers[site], name) for site, name in string)
                terms[tuple(sorted(moved, key=lambda pair: pair[0]))] += value
    terms = {string: value for string, value in terms.items() if value}
    lines = [
        *placed.comments("ITensor", first=1),
        _AFTERWARDS,
        "",
        "using ITensors, ITensorMPS",
        *_definitions(placed.cell, terms),
        "",
        *_sites(placed, conserves_sz),
        "",
        "os = OpSum()",
        # ITensor refuses an empty OpSum.
        *(_line(string, value) for string, value in (terms or {(): 0.0}).items()),
        "",
        "H = MPO(os, sites)",
    ]
    return "\n".join(lines) + "\n"


def _require_few(placed: Placed, patches: Sequence[Sized]) -> None:
    count = sum(len(strings) * placed.count(k) for k, strings in enumerate(patches))
    if count > MAX_LINES:
        raise LimitError(
            f"the OpSum would have {count:,} terms, and the limit is {MAX_LINES:,}; take a smaller "
            f"cluster, or {_INSTEAD}"
        )


def _of_fermions(placed: Placed) -> str:
    """Return the file in ITensor's fermion operators, which get their strings from the MPO."""
    patches = fermion_words(placed.in_numbers)
    _require_few(placed, patches)
    bulk: Strings = defaultdict(complex)
    seam: Strings = defaultdict(complex)
    for k, words in enumerate(patches):
        for numbers in placed.translates(k):
            for word, value in words.items():
                odd = [numbers[letter.site] for letter in word if letter.is_odd]
                moved = ((numbers[letter.site], letter.name) for letter in word)
                terms = seam if sum(site < numbers[0] for site in odd) % 2 else bulk
                terms[tuple(sorted(moved, key=lambda pair: pair[0]))] += sorting_sign(odd) * value
    charge = "conserve_nfparity" if conserved(patches) == "parity" else "conserve_nf"
    count = placed.cells * len(placed.cell)
    closure = ["closure = 1  # the sign of a fermion that goes round the ring; -1 is antiperiodic"]
    lines = [
        *placed.comments("ITensor", first=1),
        _AFTERWARDS,
        "",
        "using ITensors, ITensorMPS",
        "",
        f"{charge} = false  # H conserves that, so this may be true",
        f'sites = siteinds("{_site_type(placed.cell[0])}", {count}; {charge})',
        *(closure if seam else []),
        "",
        "os = OpSum()",
        *(_line(string, value) for string, value in (bulk or {(): 0.0}).items()),
        *(_line(string, value, "closure * ") for string, value in seam.items()),
        "",
        "H = MPO(os, sites)",
    ]
    return "\n".join(lines) + "\n"


def _strings(placed: Placed) -> tuple[list[Strings], bool]:
    """Return h on each patch in operators on one site, and whether each product conserves Sz."""
    hamiltonian = placed.in_numbers
    patches = hamiltonian.problem.patches
    if all(space.has_spin for space in placed.cell):
        try:
            couplings = spin_couplings(hamiltonian)
        except TooManyStrings:
            pass
        else:
            pairs = zip(patches, couplings.patches, strict=True)
            named = [dict(_named(strings, patch.spaces)) for patch, strings in pairs]
            spins = all(space.kind == "spin" for space in placed.cell)
            return named, spins and couplings.conserved == "Sz"
    return [_matrix_units(hamiltonian, k) for k in range(len(patches))], False


def _named(strings: Strings, spaces: tuple[Space, ...]) -> Iterator[tuple[tuple, complex]]:
    for string, value in strings.items():
        names = []
        for site, word in string:
            if spaces[site].kind == "qubit" and word in "xyz":
                names.append((site, word.upper()))
                value /= 2
            else:
                names += [(site, _SPIN_NAMES[letter]) for letter in word]
        yield tuple(names), value


def _matrix_units(hamiltonian: ParentHamiltonian, patch: int) -> Strings:
    dimensions = hamiltonian.problem.patches[patch].dimensions
    strings: Strings = {}
    too_long = LimitError(f"this Hamiltonian is too long for products on single sites; {_INSTEAD}")
    for sites, part in by_support(patch_products(hamiltonian, patch)).items():
        local = [dimensions[site] for site in sites]
        if math.prod(local) > _MAX_STATES:
            raise too_long
        matrix = dense(part, local).reshape(local * 2)
        if len(strings) + np.count_nonzero(matrix) > MAX_LINES:
            raise too_long
        for index in np.argwhere(matrix).tolist():
            names = (f"E{a}_{b}" for a, b in zip(index, index[len(sites) :], strict=False))
            strings[tuple(zip(sites, names, strict=True))] = complex(matrix[*index])
    return strings


def _site_type(space: Space) -> str:
    return f"S={space.spin}" if space.kind == "spin" else space.kind.capitalize()


def _definitions(cell: list[Space], terms: Strings) -> list[str]:
    """Return the site types and the operators that ITensor lacks."""
    large = [s for s in dict.fromkeys(cell) if s.kind == "spin" and s.dimension > 3]
    lines = ["using LinearAlgebra: diagm"] if large else []
    for space in large:
        d = space.dimension
        squares = [k * (d - k) for k in range(1, d)]
        text = _SPIN_TYPE.format(spin=space.spin, top=d - 1, states=d, squares=squares)
        lines += ["", *text.splitlines()]
    units = set()
    for space, name in {(cell[i % len(cell)], name) for string in terms for i, name in string}:
        if name.startswith("E"):
            argument, d_is = (", d::Int", "d") if space.kind == "qudit" else ("", space.dimension)
            units.add(
                f'ITensors.op(::OpName"{name}", ::SiteType"{_site_type(space)}"{argument}) = '
                f"unit({d_is}, {name[1:].replace('_', ', ')})"
            )
    return lines + (["", _UNIT, *sorted(units)] if units else [])


def _sites(placed: Placed, conserves_sz: bool) -> list[str]:
    def options(space: Space) -> str:
        charge = "; conserve_sz" if conserves_sz else ""
        return f"; dim={space.dimension}" if space.kind == "qudit" else charge

    cell = placed.cell
    lines = ["conserve_sz = false  # H conserves Sz, so this may be true"] if conserves_sz else []
    if len(set(cell)) == 1:
        count = placed.cells * len(cell)
        return [*lines, f'sites = siteinds("{_site_type(cell[0])}", {count}{options(cell[0])})']
    indices = (
        f'    siteind("{_site_type(space)}", {n}{options(space)}),'
        for n, space in enumerate(cell * placed.cells, 1)
    )
    return [*lines, "sites = [", *indices, "]"]


def _line(string: tuple[tuple[int, str], ...], value: complex, factor: str = "") -> str:
    real, imaginary = (float(f"{x:.14g}") + 0.0 for x in (value.real, value.imag))
    number = f"complex({real!r}, {imaginary!r})" if imaginary else repr(real)
    operators = ", ".join(f'"{name}", {site + 1}' for site, name in string or [(0, "Id")])
    return f"os += {factor}{number}, {operators}"
