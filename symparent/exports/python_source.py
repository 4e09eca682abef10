"""A Python file that stands alone: a docstring, the Hamiltonian as data, and copied code.

Users' text enters only through `repr`, and never a comment or a docstring.
"""

from __future__ import annotations

import ast
import itertools
import math
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from importlib.resources import files
from itertools import groupby
from typing import Any

from symparent.exports.couplings import Couplings
from symparent.exports.ends import pins_of, unpinned
from symparent.exports.python_formulas import (
    IMPORTS,
    USAGE,
    assignment,
    formula_source,
    parameters_data,
)
from symparent.exports.specialising import (
    names_in,
    without_annotations,
    without_dead_branches,
    without_unused,
)
from symparent.exports.standalone_cluster import Cluster
from symparent.exports.standalone_matrices import read_factor
from symparent.formulas.parameters import Values
from symparent.geometry.lattice import Site
from symparent.linalg.echelon import echelon
from symparent.networks.closed import MAX_TRIED, vanishes
from symparent.networks.gauge import balanced
from symparent.networks.network import Network
from symparent.operators.kinds import legends
from symparent.operators.products import Factor, Product, format_factor, format_product, in_cycles
from symparent.operators.spans import closure, span_arrays
from symparent.problems.problem import Problem
from symparent.reports.formula import CellFormula
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.reports.orbit_text import printed_sums, sum_lines
from symparent.reports.text import cell_lines

_PACKAGE = "symparent.exports"

Terms = list[list[tuple[complex, list[str]]]]

_ENDS = "# These patches stand once, at an end of an open chain, whose outermost cell is their 0."


def python_file(
    hamiltonian: ParentHamiltonian,
    usage: str,
    data: Sequence[str],
    modules: Sequence[str],
    flags: Mapping[str, bool] | None = None,
) -> str:
    """Return a file made of the `standalone_*` modules named, those that others use first.

    A script has `flags`, and keeps only the code that they and its `main` need.
    """
    values, is_library = family_values(hamiltonian), flags is None
    statements, bodies = _copied((["parameters"] if values else []) + list(modules))
    words = (
        w for h in written_terms(hamiltonian) for _, each in h for p in each for w in p.split()
    )
    known: dict[str, Collection] = {
        name: [x] for name, x in ({"IS_LONG": True} | dict(flags or {})).items()
    }
    if "matrices" in modules:
        known["form"] = {read_factor(word)[0] for word in set(words)} - {"1"} or {"N#"}
    code = without_dead_branches("\n\n\n".join(bodies), known)
    if hamiltonian.ends and is_library:
        usage += '\nThis H is for boundary="open", which adds its terms at the ends.\n'
    if values:
        name = next(iter(values))
        how = f"build(size, {name}=0.3)" if is_library else f"--set {name}=0.3"
        usage, data = usage + USAGE.format(how=how), [parameters_data(values), *data]
        code += "\n\n\nbuild = with_parameters(build)" if is_library else ""
    code = code if is_library else without_unused(without_annotations(code), ["main"])
    code = ("Node = tuple[str, int, int]\n\n" if re.search(r"\bNode\b", code) else "") + code
    imports = _import_lines(statements, names_in(ast.parse(code))) + (
        f"\n{IMPORTS}" if values else ""
    )
    head = f'"""{_summary(hamiltonian)}\n\n{usage.strip()}\n"""'
    # Pages of terms would bury the code, so they come after it.
    long = [block for block in data if block.count("\n") > 200]
    short = [block for block in data if block not in long]
    if is_library or hamiltonian.ends:
        short.insert(0, f"{_ENDS}\nENDS: dict[int, str] = {dict(pins_of(hamiltonian))}")
    constants = "\n\n".join([head, imports, *_lattice_data(hamiltonian), *short])
    return "\n\n\n".join([constants, code, *long]) + "\n"


def family_values(hamiltonian: ParentHamiltonian) -> Values:
    return hamiltonian.problem.parameters if hamiltonian.formulas else {}


def literal(value: Any) -> str:
    """Return source that gives back exactly `plain(value)`, or that works out a formula."""
    if hasattr(value, "free_symbols"):
        return formula_source(value)
    value = plain(value)
    return f"complex({value.real!r}, {value.imag!r})" if value.imag else repr(value)


def plain(value: complex) -> complex:
    return complex(value) if value.imag else float(value.real)


def node(site: Site) -> tuple[str, int, int]:
    return site.name, site.cell[0], sum(site.cell[1:])


def listing(items: Iterable[str], indent: int = 0, brackets: str = "[]") -> str:
    """Return the items on one line if that is short, and else filled into indented lines."""
    items, margin = list(items), " " * (indent + 4)
    if len(inline := ", ".join(items)) + indent <= 64:
        return brackets[0] + inline + brackets[1]
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) < 98 and "\n" not in item:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{margin}{item},")
    return "\n".join([brackets[0], *lines, " " * indent + brackets[1]])


def rows(items: Iterable[str], indent: int = 0, brackets: str = "[]") -> str:
    """Return one item to a line."""
    lines = [f"{' ' * (indent + 4)}{item}," for item in items]
    return "\n".join([brackets[0], *lines, " " * indent + brackets[1]])


def written_terms(hamiltonian: ParentHamiltonian) -> Terms:
    """Return, for each patch, the coefficients with the products that they multiply."""
    if hamiltonian.formulas:
        from symparent.hamiltonians.parametric import patch_sums

        sums = patch_sums(hamiltonian.formulas, hamiltonian.problem)
        return [[(x, [format_product(p)]) for p, x in _plainly(h.items())] for h in sums]
    terms: Terms = [[] for _ in hamiltonian.problem.patches]
    spans = _spans(hamiltonian)

    def spelt(product: Product, patch: int) -> str:
        words = (
            f"Q[{spans.index(_form(hamiltonian, patch, f))}]({','.join(map(str, f.sites))})"
            if f.kind == "Span"
            else format_factor(f)
            for f in product
        )
        return " ".join(words) or "1"

    for term in hamiltonian.terms:
        for weight, group in groupby(_plainly(term.weighted()), key=lambda pair: pair[1]):
            products = [spelt(product, term.patch) for product, _ in group]
            terms[term.patch].append((plain(term.coefficient * weight), products))
    return terms


def _plainly(terms: Iterable[tuple[Product, Any]]) -> Iterator[tuple[Product, Any]]:
    """Write Young projectors in permutations, and a total spin with a single power."""

    def parts(factor: Factor) -> list[tuple[Fraction, Product]]:
        if factor.kind in ("Sym", "Young"):
            return in_cycles(factor)
        if factor.kind == "total":
            factor = factor._replace(power=1, label=(factor.label[0] * factor.power,))
        return [(Fraction(1), (factor,))]

    for product, weight in terms:
        for choice in itertools.product(*map(parts, product)):
            share = math.prod(w for w, _ in choice)
            yield sum((p for _, p in choice), ()), weight if share == 1 else weight * share


def _form(hamiltonian: ParentHamiltonian, patch: int, span: Factor) -> tuple[str, tuple[int, ...]]:
    return span.label[0], tuple(
        hamiltonian.problem.patches[patch].dimensions[i] for i in span.sites
    )


def _spans(hamiltonian: ParentHamiltonian) -> list[tuple[str, tuple[int, ...]]]:
    factors = ((t.patch, f) for t in hamiltonian.terms for product in t.products for f in product)
    return list(dict.fromkeys(_form(hamiltonian, k, f) for k, f in factors if f.kind == "Span"))


def span_vectors(hamiltonian: ParentHamiltonian) -> list[list[dict[int, complex]]]:
    """Return the data SPANS. In a family, projectors are written out in matrix units."""
    forms = [] if hamiltonian.formulas else _spans(hamiltonian)
    bases = (echelon(closure(*span_arrays(*form)), 1e-14).T for form in forms)
    return [[{int(i): plain(v[i]) for i in v.nonzero()[0]} for v in basis] for basis in bases]


def _spans_data(hamiltonian: ParentHamiltonian) -> str:
    spans = [
        rows((listing((f"{i}: {literal(x)}" for i, x in v.items()), 8, "{}") for v in vectors), 4)
        for vectors in span_vectors(hamiltonian)
    ]
    return (
        "# Q[k] projects on the span of the vectors SPANS[k], each as {index: entry}.\n"
        f"SPANS: list = {rows(spans) if spans else '[]'}"
    )


def terms_data(hamiltonian: ParentHamiltonian) -> str:
    terms = written_terms(hamiltonian)
    patches = (
        rows((f"({literal(c)}, {listing(map(repr, products), 8)})" for c, products in term), 4)
        for term in terms
    )
    factors = {f for term in hamiltonian.terms for product in term.products for f in product}
    comment = "h on each patch: each coefficient times its products. Numbers are places in PATCHES."
    comment = textwrap.fill(
        " ".join([comment, *legends(factors)]), 100, initial_indent="# ", subsequent_indent="# "
    )
    return (
        f"{comment}\n{assignment('TERMS', rows(patches), family_values(hamiltonian))}\n"
        + _spans_data(hamiltonian)
    )


def couplings_data(
    hamiltonian: ParentHamiltonian, couplings: Couplings, spelt: Callable[[str], str]
) -> str:
    """Return the couplings as data. `spelt` gives the library's name for a word."""

    def row(string: Sequence[tuple[int, str]], value: complex) -> str:
        sites, words = zip(*(string or [(0, "")]), strict=True)
        return f"({literal(value)}, {tuple(map(spelt, words))!r}, {sites!r})"

    patches = (
        rows((row(*item) for item in couplings_of_patch.items()), 4)
        for couplings_of_patch in couplings.patches
    )
    return (
        "# h on each patch: (strength, operators, their places in PATCHES). These are spin\n"
        "# operators, so a Pauli matrix is twice one of them.\n"
        f"{assignment('COUPLINGS', rows(patches), family_values(hamiltonian))}\n"
        f"CONSERVED = {couplings.conserved!r}"
    )


def folds(problem: Problem, cluster: Cluster) -> bool:
    return any(cluster.folds([node(site) for site in patch.nodes]) for patch in problem.patches)


def example_size(problem: Problem) -> int | str:
    """Return a small cluster that the patches fit and, if one does, that holds a state."""
    if problem.boundary and problem.boundary.cells:
        return problem.boundary.cells
    network, tensors = problem.network, balanced(problem.network, problem.tolerance)
    fitting = (cluster for cluster in _small_clusters(network) if not folds(problem, cluster))
    sizes = (
        c.length if network.lattice.dimension == 1 else f"{c.length},0;{c.shift},{c.width}"
        for c in itertools.islice(fitting, MAX_TRIED)
    )
    first = next(sizes)
    holding = (
        s
        for s in itertools.chain([first], sizes)
        if not vanishes(network, tensors, network.torus(s))
    )
    return next(holding, first)


def _small_clusters(network: Network) -> Iterator[Cluster]:
    """Yield rings, quick and even ones first; or tori by their area, those near to square first."""
    if network.lattice.dimension == 1:
        states = math.prod(network.space(name).dimension for name in network.physical)
        most = max(n for n in range(2, 13) if n == 2 or states**n <= 7000)
        yield from map(Cluster, sorted(range(2, most + 1), key=lambda n: (n % 2, -n)))
        yield from map(Cluster, itertools.count(most + 1))
    for area in itertools.count(4):
        shapes = [(area // width, width) for width in range(1, area + 1) if area % width == 0]
        tori = [
            Cluster(length, width, shift) for length, width in shapes for shift in range(length)
        ]
        yield from sorted(tori, key=lambda t: (abs(t.length - t.width), t.shift))


def _summary(hamiltonian: ParentHamiltonian) -> str:
    few = sum(len(term.products) for term in hamiltonian.terms) < 999
    if sums := printed_sums(unpinned(hamiltonian)):
        # The names of the sites are the user's text, and stay out of a docstring.
        formula = sum_lines(sums, hamiltonian.precision.fraction)
    elif (
        few
        and len(hamiltonian.problem.patches) == 1
        and (cell := CellFormula.of(hamiltonian)).is_short
    ):
        formula = cell_lines(cell)
    else:
        formula = [f"H = sum over cells of h, with {len(hamiltonian.terms):,} terms"]
    indented = textwrap.indent("\n".join(formula), "    ")
    return f"Written by symparent. Status: {hamiltonian.label}.\n\n{indented}"


def _lattice_data(hamiltonian: ParentHamiltonian) -> list[str]:
    problem, network = hamiltonian.problem, hamiltonian.problem.network
    origin = (0,) * network.lattice.dimension
    vectors = [(*map(float, vector), 0.0)[:2] for vector in network.lattice.vectors]
    cell = []
    for name in network.physical:
        space, position = network.space(name), network.position(Site(name, origin))
        cell.append(
            f"{name!r}: {(str(space), space.dimension, tuple(position.round(12).tolist()))}"
        )
    sites, inner = (
        rows(
            listing((repr(node(site)) for site in getattr(patch, part)), 4)
            for patch in problem.patches
        )
        for part in ("sites", "inner")
    )
    return [
        f"NAME = {problem.name!r}\nSTATUS = {hamiltonian.status!r}\nLABEL = {hamiltonian.label!r}",
        f"VECTORS = {vectors}\n"
        "# The sites of a cell: space, number of states, position. State 0 is m = +S, or Z = +1.\n"
        f"CELL = {rows(cell, brackets='{}')}\n"
        "# The sites of each patch, and its nodes without a site, as (node, x, y) in cell (x, y).\n"
        f"PATCHES = {sites}\nINNER = {inner}",
    ]


def _copied(modules: Sequence[str]) -> tuple[list[ast.Import | ast.ImportFrom], list[str]]:
    """Return the modules' imports, and the code that follows them."""
    imports, bodies = [], []
    for module in modules:
        source = files(_PACKAGE).joinpath(f"standalone_{module}.py").read_text(encoding="utf-8")
        found = [s for s in ast.parse(source).body if isinstance(s, ast.Import | ast.ImportFrom)]
        imports += found
        bodies.append("\n".join(source.splitlines()[found[-1].end_lineno :]).strip())
    return imports, bodies


def _import_lines(statements: Sequence[ast.Import | ast.ImportFrom], used: set[str]) -> str:
    """Return the imports that are used, merged and without ours."""
    whole: set[str] = set()
    names: dict[str, set[str]] = defaultdict(set)
    for statement in statements:
        for alias in (a for a in statement.names if (a.asname or a.name.split(".")[0]) in used):
            if isinstance(statement, ast.Import):
                whole.add(f"import {ast.unparse(alias)}")
            elif not str(statement.module).startswith(_PACKAGE):
                names[str(statement.module)].add(ast.unparse(alias))
    lines = sorted(whole) + [
        f"from {m} import {', '.join(sorted(names[m]))}" for m in sorted(names)
    ]
    standard = [line for line in lines if line.split()[1].split(".")[0] in sys.stdlib_module_names]
    others = [line for line in lines if line not in standard]
    return "\n".join([*standard, "", *others])
