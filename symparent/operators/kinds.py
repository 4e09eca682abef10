"""The kinds of factor. One record holds all that the rest of the package asks about a kind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from importlib import import_module
from itertools import permutations
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.errors import InputError
from symparent.operators.spaces import Dimensions, Space, spin_matrices

Numbers = tuple[Any, ...]


def _needs_spins(_: Numbers, spaces: Sequence[Space]) -> str:
    return "" if all(s.has_spin for s in spaces) else "needs spins, not qudits; use E or P"


@dataclass(frozen=True)
class FactorKind:
    """The syntax, the mathematics and the typesetting of one kind of factor.

    A factor has sites and, in square brackets, a label. In `pattern`, N is a number and L a list.
    `text`, `latex` and `tag` are templates over the sites ({0}, {sites}) and the label ({label}).
    """

    name: str
    pattern: str
    text: str
    latex: str
    meaning: str  # the sentence that defines it in a LaTeX document
    matrix: Callable[[Numbers, Dimensions], np.ndarray]  # from the label and the sites' sizes
    misfit: Callable[[Numbers, Sequence[Space]], str] = _needs_spins  # why it cannot act there
    adjoint: Callable[[Numbers, Numbers], tuple[Numbers, Numbers]] = lambda *same: same
    tag: str = ""  # what a picture writes on it
    line: str = "line width=1.3pt"  # how TikZ joins its sites
    halves: bool = False  # the label counts in halves
    su2: bool = False
    real: bool = True
    traceless: bool = True  # on each of its sites
    antisymmetric: bool = False  # under an exchange of two sites
    cyclic: bool = False  # the order of the sites matters, up to a rotation
    ordered: bool = False  # the order of the sites matters
    dagger: str = ""  # the kind of its adjoint, if that is another

    def spelled(self, template: str, sites: Sequence[object], label: Numbers) -> str:
        shown = [str(Fraction(n, 2) if self.halves else n) for n in label]
        return template.format(
            *sites, *shown, sites=",".join(map(str, sites)), label=",".join(shown)
        )


def _spins(words: dict[str, int], _: Numbers, local: Dimensions) -> np.ndarray:
    """Return a weighted sum of words in Sx, Sy and Sz, each with one letter to a site."""
    letters = [spin_matrices(d) for d in local]
    factors = ([own[a] for own, a in zip(letters, word, strict=True)] for word in words)
    return np.tensordot(list(words.values()), [reduce(np.kron, row) for row in factors], 1)


def _cycle(_: Numbers, local: Dimensions) -> np.ndarray:
    states = np.arange(math.prod(local))
    return np.eye(len(states))[np.moveaxis(states.reshape(local), -1, 0).ravel()]


def _total_spins(local: Dimensions) -> range:
    top = sum(local) - len(local)
    return range(top, max(2 * max(local) - 2 - top, 0) - 1, -2)


def _projector(label: Numbers, local: Dimensions) -> np.ndarray:
    """Return a polynomial in the total S^2, which keeps the zeros between magnetisations exact."""
    z, up = (
        reduce(sparse.kronsum, [sparse.csr_matrix(spin_matrices(d)[a]) for d in local[::-1]])
        for a in "z+"
    )
    casimir, result = 4 * (up.T @ up + z @ z + z), sparse.identity(math.prod(local))
    for t in (t for t in _total_spins(local) if t != label[0]):
        result = (casimir @ result - t * (t + 2) * result) / (
            label[0] * (label[0] + 2) - t * (t + 2)
        )
    return result.toarray()


def _lacks_spin(label: Numbers, spaces: Sequence[Space]) -> str:
    allowed = _total_spins(tuple(space.dimension for space in spaces))
    listed = ", ".join(str(Fraction(s, 2)) for s in reversed(allowed))
    zero = "" if label[0] in allowed else f"is zero; these sites have total spin {listed}"
    return _needs_spins(label, spaces) or zero


def _clock(name: str, _: Numbers, local: Dimensions) -> np.ndarray:
    phases = np.exp(2j * np.pi * np.arange(local[0]) / local[0])
    phases.view(float)[abs(phases.view(float)) < 1e-15] = 0
    matrix = np.diag(phases) if name[0] == "Z" else np.roll(np.eye(local[0]), 1, axis=0)
    return matrix if name[1] == "c" else matrix.conj().T


def _spans() -> Any:
    """Return the module that reads a Span, which the checker loads only for a proof with one."""
    return import_module("symparent.operators.spans")


def _bad_span(label: Numbers, spaces: Sequence[Space]) -> str:
    try:
        _spans().span_parts(label[0], tuple(space.dimension for space in spaces))
    except InputError as error:
        return error.message
    return _needs_spins(label, spaces) if "[" in label[0] else ""


_CLOCK = (
    r"On a site of $d$ states, $Z|k\rangle=e^{2\pi\mathrm{i}k/d}|k\rangle$ and "
    r"$X|k\rangle=|k+1 \bmod d\rangle$."
)
_S = r"$\mathbf{S}$ is the spin operator, with eigenvalues $\pm\tfrac12$ for spin~$\tfrac12$."
_PAULI = r"$X$, $Y$ and $Z$ are the Pauli matrices, with eigenvalues $\pm1$."
_EPSILON = {word: 1 if word in "xyzxy" else -1 for word in map("".join, permutations("xyz"))}

_ALL = [
    FactorKind(
        "chiral", r"SN\s*\.\s*(?:SN\s*x\s*SN|\(\s*SN\s*x\s*SN\s*\))", "(S{0}.S{1}xS{2})",
        r"(\mathbf{{S}}_{{{0}}}\cdot\mathbf{{S}}_{{{1}}}\times\mathbf{{S}}_{{{2}}})", _S,
        partial(_spins, _EPSILON), line="thick, fill={colour}, fill opacity=0.2",
        su2=True, real=False, antisymmetric=True,
    ),
    FactorKind(
        "dot", r"SN\s*\.\s*SN", "(S{0}.S{1})", r"(\mathbf{{S}}_{{{0}}}\cdot\mathbf{{S}}_{{{1}}})",
        _S, partial(_spins, {"xx": 1, "yy": 1, "zz": 1}), su2=True,
    ),
    *(FactorKind(
        f"S{a}", f"S{a}N", f"S{a}{{0}}", "S^{{" + a + "}}_{{{0}}}", _S, partial(_spins, {a: 1}),
        tag=f"S_{a}", real=a != "y",
    ) for a in "xyz"),
    *(FactorKind(
        f"S{a}", f"S{a}N", f"S{a}{{0}}", "S^{{" + sign + "}}_{{{0}}}", _S,
        partial(_spins, {sign: 1}), tag=f"S^{sign}", dagger=f"S{other}",
    ) for a, sign, other in ("p+m", "m-p")),
    *(FactorKind(
        a + b, f"{a}{b}N", a + b + "{0}", a + mark + "_{{{0}}}", _CLOCK, partial(_clock, a + b),
        lambda *_: "", tag=a + mark, real=a == "X", dagger=a + other,
    ) for a in "XZ" for b, mark, other in (("c", "", "d"), ("d", r"^\dagger", "c"))),
    *(FactorKind(
        a, f"{a}N", a + "{0}", a + "_{{{0}}}", _PAULI, partial(_spins, {a.lower(): 2}),
        lambda _, on: f"is a Pauli matrix, but its site is a {on[0]}; use S or E"
        * (on[0].dimension != 2),
        tag=a, real=a != "Y",
    ) for a in "XYZ"),
    FactorKind(
        "E", r"EN\[\s*N\s*,\s*N\s*\]", "E{0}[{label}]", r"|{1}\rangle\langle{2}|_{{{0}}}",
        r"States count from 0; $|0\rangle$ is $m=+S$ on a spin and $Z=+1$ on a qubit.",
        lambda label, local: np.outer(*np.eye(local[0])[list(label)]),
        lambda label, on: f"is on a {on[0]}; use states below {on[0].dimension}"
        * (max(label) >= on[0].dimension),
        lambda sites, label: (sites, label[::-1]), tag="E_{{{label}}}", traceless=False,
    ),
    FactorKind(
        "P", "PL", "P({sites})", "P_{{{sites}}}",
        "$P$ moves the state of each site listed to the next one, cyclically.", _cycle,
        lambda _, on: "permutes sites of different dimensions; use equal ones"
        * (len({space.dimension for space in on}) > 1),
        lambda sites, label: (sites[:1] + sites[:0:-1], label),
        line="thick, {arrow}, shorten <=2pt, shorten >=2pt", su2=True, traceless=False, cyclic=True,
    ),
    FactorKind(
        "Proj", r"Proj\[\s*N(?:/2)?\s*\]L", "Proj[{label}]({sites})",
        r"\Pi^{{({label})}}_{{{sites}}}",
        r"$\Pi^{(s)}$ projects the sites listed on total spin $s$.", _projector, _lacks_spin,
        tag="{label}", line="thick, densely dashed", halves=True, su2=True, traceless=False,
    ),
    FactorKind(
        "Span", r"Span\{[^{}]*\}(?:L|\(\s*N\s*\))", "Span{{{label}}}({sites})",
        r"Q_{{{sites}}}", "", lambda label, local: _spans().span_projector(label[0], local),
        _bad_span,
        line="thick, densely dashed", real=False, traceless=False, ordered=True,
    ),
]  # fmt: skip
KINDS = {kind.name: kind for kind in _ALL}
PAULI_KINDS, SPIN_KINDS = ("X", "Y", "Z"), ("Sx", "Sy", "Sz")
