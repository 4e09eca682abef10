"""The kinds of factor. One record holds all that the rest of the package asks about a kind."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.errors import InputError
from symparent.operators import modes, young
from symparent.operators.spaces import Dimensions, Space, spin_matrices
from symparent.operators.spans import span_parts, span_projector

Numbers = tuple[Any, ...]


def _needs_spins(_: Numbers, spaces: Sequence[Space]) -> str:
    return "" if all(s.has_spin for s in spaces) else "needs spins, not qudits; use E or P"


@dataclass(frozen=True)
class FactorKind:
    """The syntax, the mathematics and the typesetting of one kind of factor.

    A factor has sites and, in square brackets, a label. In `pattern`, # is a number and @ a list.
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
    legend: str = ""  # the sentence that defines it in plain text, unless it is standard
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
    on_fermions: bool = False  # it may stand on the sites of fermions

    def spelled(self, template: str, sites: Sequence[object], label: Numbers) -> str:
        shown = [str(Fraction(n, 2) if self.halves else n) for n in label]
        return template.format(
            *sites,
            *shown,
            sites=",".join(map(str, sites)),
            label=",".join(shown),
            spins="+".join(f"S{site}" for site in sites),
            vectors="+".join(rf"\mathbf{{S}}_{{{site}}}" for site in sites),
        )


class _WordKind(FactorKind):
    """A word's label has its letters, each with the place of its site among the factor's."""

    def spelled(self, template: str, sites: Sequence[object], label: Numbers) -> str:
        if template == self.text:
            return " ".join(f"{letter.name}{sites[letter.site]}" for letter in label)
        return template and "".join(letter.latex(sites[letter.site]) for letter in label)


def _spins(words: dict[str, int], _: Numbers, local: Dimensions) -> np.ndarray:
    """Return a weighted sum of words in Sx, Sy and Sz, each with one letter to a site."""
    letters = [spin_matrices(d) for d in local]
    factors = ([spin[a] for spin, a in zip(letters, word, strict=True)] for word in words)
    return np.tensordot(list(words.values()), [reduce(np.kron, row) for row in factors], 1)


def _cycle(_: Numbers, local: Dimensions) -> np.ndarray:
    states = np.arange(math.prod(local))
    return np.eye(len(states))[np.moveaxis(states.reshape(local), -1, 0).ravel()]


def _total_spins(local: Dimensions) -> range:
    top = sum(local) - len(local)
    return range(top, max(2 * max(local) - 2 - top, 0) - 1, -2)


def _total_square(local: Dimensions) -> sparse.csr_matrix:
    z, up = (
        reduce(sparse.kronsum, [sparse.csr_matrix(spin_matrices(d)[a]) for d in local[::-1]])
        for a in "z+"
    )
    return up.T @ up + z @ z + z


def _total(label: Numbers, local: Dimensions) -> np.ndarray:
    return np.linalg.matrix_power(_total_square(local).toarray(), label[0] // 2)


def _young(label: Numbers, local: Dimensions) -> np.ndarray:
    return young.whole_matrix(label or (len(local),), local) / math.factorial(len(local))


def _lacks_diagram(label: Numbers, spaces: Sequence[Space]) -> str:
    if len(spaces) > young.MAX_SITES:
        return f"has more than {young.MAX_SITES} sites; use fewer"
    if label and label not in young.shapes(len(spaces)):
        return f"needs rows that do not grow, with {len(spaces)} boxes in all"
    if len(label) > spaces[0].dimension:
        return f"is zero; on these sites a diagram has at most {spaces[0].dimension} rows"
    return _needs_equal_sites(label, spaces)


def _needs_the_state(_: Numbers, __: Sequence[Space]) -> str:
    return "is made of the generators of a state's on-site group, and cannot stand here"


def _unknown_generators(_: Numbers, __: Dimensions) -> np.ndarray:
    raise InputError("(J0.J1) and Casimir(0,1) need a state's on-site group, and cannot stand here")


def _projector(label: Numbers, local: Dimensions) -> np.ndarray:
    """Return a polynomial in the total S^2, which keeps the zeros between magnetisations exact."""
    casimir, result = 4 * _total_square(local), sparse.identity(math.prod(local))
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


def _span(label: Numbers, local: Dimensions) -> np.ndarray:
    return span_projector(label[0], local)


def _bad_span(label: Numbers, spaces: Sequence[Space]) -> str:
    try:
        span_parts(label[0], tuple(space.dimension for space in spaces))
    except InputError as error:
        return error.message
    return _needs_spins(label, spaces) if "[" in label[0] else ""


def _fits_anywhere(_: Numbers, __: Sequence[Space]) -> str:
    return ""


def _needs_two_states(_: Numbers, spaces: Sequence[Space]) -> str:
    (space,) = spaces
    return (
        "" if space.dimension == 2 else f"is a Pauli matrix, but its site is a {space}; use S or E"
    )


def _needs_qubits(_: Numbers, spaces: Sequence[Space]) -> str:
    larger = [space for space in spaces if space.dimension > 2]
    return f"is a gate on qubits, but has a {larger[0]} among its sites" if larger else ""


def _needs_occupation(_: Numbers, spaces: Sequence[Space]) -> str:
    (space,) = spaces
    if space.kind == "electron":
        return "is not one factor on an electron; write Nup and Ndn"
    is_counted = space.dimension == 2 or not space.has_spin
    return "" if is_counted else f"is for qubits and qudits, but its site is a {space}; use Sz or E"


def _needs_modes(word: Numbers, spaces: Sequence[Space]) -> str:
    if other := next((space for space in spaces if not space.is_fermionic), None):
        return f"needs fermions, but has a {other}; give the sites the space fermion or electron"
    for letter in word:
        if letter.spin not in modes.spins_of(spaces[letter.site].dimension):
            if letter.spin == modes.SPINLESS:
                return "has no spin, but its site is an electron; add up or dn, as in Cdagup0"
            return "has a spin, but its site is a spinless fermion; use Cdag0, C0 or N0"
    return ""


def _controlled_z(_: Numbers, local: Dimensions) -> np.ndarray:
    return np.diag([1.0] * (math.prod(local) - 1) + [-1.0])


def _lacks_state(label: Numbers, spaces: Sequence[Space]) -> str:
    (space,) = spaces
    if max(label) < space.dimension:
        return ""
    return f"is on a {space}; use states below {space.dimension}"


def _needs_equal_sites(_: Numbers, spaces: Sequence[Space]) -> str:
    if len({space.dimension for space in spaces}) == 1:
        return ""
    return "permutes sites of different dimensions; use equal ones"


LEVI_CIVITA = {"xyz": 1, "xzy": -1, "yxz": -1, "yzx": 1, "zxy": 1, "zyx": -1}

_CLOCK = (
    r"On a site of $d$ states, $Z|k\rangle=e^{2\pi\mathrm{i}k/d}|k\rangle$ and "
    r"$X|k\rangle=|k+1 \bmod d\rangle$."
)
_SPIN = r"$\mathbf{S}$ is the spin operator, with eigenvalues $\pm\tfrac12$ for spin~$\tfrac12$."
_GENERATORS = r"$\mathbf{J}$ holds the generators of the state's on-site group."
_FERMIONS = (
    r"The operators $\hat{c}^\dagger$ and $\hat{c}$ create and annihilate a fermion, and "
    r"$N=\hat{c}^\dagger\hat{c}$."
)
_FERMION_LEGEND = "Cdag and C create and annihilate a fermion, and N = Cdag C."
_PAULI = r"$X$, $Y$ and $Z$ are the Pauli matrices, with eigenvalues $\pm1$."


def _spin_component(axis: str) -> FactorKind:
    return FactorKind(
        name=f"S{axis}",
        pattern=f"S{axis}#",
        text=f"S{axis}{{0}}",
        latex="S^{{" + axis + "}}_{{{0}}}",
        meaning=_SPIN,
        matrix=partial(_spins, {axis: 1}),
        tag=f"S_{axis}",
        real=axis != "y",
    )


def _ladder(name: str, sign: str, dagger: str) -> FactorKind:
    return FactorKind(
        name=name,
        pattern=f"{name}#",
        text=name + "{0}",
        latex="S^{{" + sign + "}}_{{{0}}}",
        meaning=_SPIN,
        matrix=partial(_spins, {sign: 1}),
        legend="Sp and Sm are S+ and S-.",
        tag=f"S^{sign}",
        dagger=dagger,
    )


def _clock_or_shift(name: str, symbol: str, dagger: str) -> FactorKind:
    return FactorKind(
        name=name,
        pattern=f"{name}#",
        text=name + "{0}",
        latex=symbol + "_{{{0}}}",
        meaning=_CLOCK,
        matrix=partial(_clock, name),
        misfit=_fits_anywhere,
        legend="Zc|k> = exp(2*pi*I*k/d)|k> and Xc|k> = |k+1 mod d> on d states; "
        "Zd and Xd are their adjoints.",
        tag=symbol,
        real=name[0] == "X",
        dagger=dagger,
    )


def _pauli(name: str) -> FactorKind:
    return FactorKind(
        name=name,
        pattern=f"{name}#",
        text=name + "{0}",
        latex=name + "_{{{0}}}",
        meaning=_PAULI,
        matrix=partial(_spins, {name.lower(): 2}),
        misfit=_needs_two_states,
        tag=name,
        real=name != "Y",
    )


def _fermion(name: str, letter: modes.Letter) -> FactorKind:
    """Return a kind as it is typed. Once read, a product is one factor: see fermions.py."""
    return FactorKind(
        name=name,
        pattern=f"{name}#(?![a-z_])",
        text=name + "{0}",
        latex=letter.latex("@").replace("{", "{{").replace("}", "}}").replace("@", "{0}"),
        meaning=_FERMIONS,
        matrix=lambda _, local: modes.word_matrix((letter,), local),
        misfit=lambda _, spaces: _needs_modes((letter,), spaces),
        legend=_FERMION_LEGEND,
        traceless=False,
        dagger=modes.adjoint_word((letter,))[0].name,
        on_fermions=True,
    )


WORD = "word"
FERMION_KINDS = tuple(name for name in modes.LETTERS if name != "N")

_ALL = [
    *(_fermion(name, modes.LETTERS[name]) for name in FERMION_KINDS),
    _WordKind(
        name=WORD,
        pattern="(?!)",
        text="text",
        latex="latex",
        meaning=_FERMIONS,
        matrix=modes.word_matrix,
        misfit=_needs_modes,
        legend=_FERMION_LEGEND,
        adjoint=lambda sites, label: (sites, modes.adjoint_word(label)),
        traceless=False,
        ordered=True,
        on_fermions=True,
    ),
    FactorKind(
        name="chiral",
        pattern=r"S#\s*\.\s*(?:S#\s*x\s*S#|\(\s*S#\s*x\s*S#\s*\))",
        text="(S{0}.S{1}xS{2})",
        latex=r"(\mathbf{{S}}_{{{0}}}\cdot\mathbf{{S}}_{{{1}}}\times\mathbf{{S}}_{{{2}}})",
        meaning=_SPIN,
        matrix=partial(_spins, LEVI_CIVITA),
        line="thick, fill={colour}, fill opacity=0.2",
        su2=True,
        real=False,
        antisymmetric=True,
    ),
    FactorKind(
        name="dot",
        pattern=r"S#\s*\.\s*S#",
        text="(S{0}.S{1})",
        latex=r"(\mathbf{{S}}_{{{0}}}\cdot\mathbf{{S}}_{{{1}}})",
        meaning=_SPIN,
        matrix=partial(_spins, {"xx": 1, "yy": 1, "zz": 1}),
        su2=True,
    ),
    *map(_spin_component, "xyz"),
    _ladder("Sp", "+", dagger="Sm"),
    _ladder("Sm", "-", dagger="Sp"),
    _clock_or_shift("Xc", "X", dagger="Xd"),
    _clock_or_shift("Xd", r"X^\dagger", dagger="Xc"),
    _clock_or_shift("Zc", "Z", dagger="Zd"),
    _clock_or_shift("Zd", r"Z^\dagger", dagger="Zc"),
    *map(_pauli, "XYZ"),
    FactorKind(
        name="N",
        pattern="N#(?![a-z_])",
        text="N{0}",
        latex="N_{{{0}}}",
        meaning=r"$N|k\rangle=k|k\rangle$, with the states counted from 0.",
        matrix=lambda _, local: np.diag(np.arange(float(local[0]))),
        misfit=_needs_occupation,
        legend="N|k> = k|k>.",
        tag="N",
        on_fermions=True,
        traceless=False,
    ),
    FactorKind(
        name="CZ",
        pattern="CZ@",
        text="CZ({sites})",
        latex=r"\mathrm{{CZ}}_{{{sites}}}",
        meaning=r"$\mathrm{CZ}$ is $-1$ where all its qubits are 1, and otherwise 1.",
        matrix=_controlled_z,
        misfit=_needs_qubits,
        traceless=False,
    ),
    FactorKind(
        name="E",
        pattern=r"E#\[\s*#\s*,\s*#\s*\]",
        text="E{0}[{label}]",
        latex=r"|{1}\rangle\langle{2}|_{{{0}}}",
        meaning=r"States count from 0; $|0\rangle$ is $m=+S$ on a spin and $Z=+1$ on a qubit.",
        matrix=lambda label, local: np.outer(*np.eye(local[0])[list(label)]),
        misfit=_lacks_state,
        adjoint=lambda sites, label: (sites, label[::-1]),
        legend="E[a,b] is |a><b|.",
        tag="E_{{{label}}}",
        on_fermions=True,
        traceless=False,
    ),
    FactorKind(
        name="P",
        pattern="P@",
        text="P({sites})",
        latex="P_{{{sites}}}",
        meaning="$P$ moves the state of each site listed to the next one, cyclically.",
        legend="P moves the state of each site listed to the next one.",
        matrix=_cycle,
        misfit=_needs_equal_sites,
        adjoint=lambda sites, label: (sites[:1] + sites[:0:-1], label),
        line="thick, {arrow}, shorten <=2pt, shorten >=2pt",
        su2=True,
        traceless=False,
        cyclic=True,
    ),
    FactorKind(
        name="Proj",
        pattern=r"Proj\[\s*#(?:/2)?\s*\]@",
        text="Proj[{label}]({sites})",
        latex=r"\Pi^{{({label})}}_{{{sites}}}",
        meaning=r"$\Pi^{(s)}$ projects the sites listed on total spin $s$.",
        legend="Proj[s] projects on total spin s.",
        matrix=_projector,
        misfit=_lacks_spin,
        tag="{label}",
        line="thick, densely dashed",
        halves=True,
        su2=True,
        traceless=False,
    ),
    FactorKind(
        name="total",
        pattern=r"\(\s*S#(?:\s*\+\s*S#)+\s*\)\s*(?:\^|\*\*)\s*#(?!\.|\s*(?:\^|\*\*))",
        text="({spins})^{label}",
        latex="({vectors})^{{{label}}}",
        meaning=_SPIN,
        matrix=_total,
        line="thick, densely dotted",
        su2=True,
        traceless=False,
    ),
    FactorKind(
        name="Sym",
        pattern="Sym@",
        text="Sym({sites})",
        latex=r"\mathrm{{Sym}}_{{{sites}}}",
        meaning=r"$\mathrm{Sym}$ is the symmetriser: the mean of all permutations of its sites.",
        legend="Sym is the symmetriser: the mean of all permutations of its sites.",
        matrix=_young,
        misfit=_lacks_diagram,
        line="thick, densely dashed",
        su2=True,
        traceless=False,
    ),
    FactorKind(
        name="Young",
        pattern=r"Young\[\s*#(?:\s*,\s*#)*\s*\]@",
        text="Young[{label}]({sites})",
        latex=r"Y^{{[{label}]}}_{{{sites}}}",
        meaning=r"$Y^{[\lambda]}$ projects on all multiplets of the Young diagram $\lambda$.",
        legend="Young[rows] projects on all multiplets of that Young diagram.",
        matrix=_young,
        misfit=_lacks_diagram,
        tag="[{label}]",
        line="thick, densely dashed",
        su2=True,
        traceless=False,
    ),
    # These two are replaced by other factors when they are read: see symmetry/generators.py.
    FactorKind(
        name="generators",
        pattern=r"J#\s*\.\s*J#",
        text="(J{0}.J{1})",
        latex=r"(\mathbf{{J}}_{{{0}}}\cdot\mathbf{{J}}_{{{1}}})",
        meaning=_GENERATORS,
        matrix=_unknown_generators,
        misfit=_needs_the_state,
    ),
    FactorKind(
        name="Casimir",
        pattern="Casimir@",
        text="Casimir({sites})",
        latex="C_{{{sites}}}",
        meaning=r"$C$ is the square of the total $\mathbf{J}$ of its sites. " + _GENERATORS,
        legend="Casimir is the total J squared.",
        matrix=_unknown_generators,
        misfit=_needs_the_state,
        line="thick, densely dotted",
        traceless=False,
    ),
    FactorKind(
        name="Span",
        pattern=r"Span\{[^{}]*\}(?:@|\(\s*#\s*\))",
        text="Span{{{label}}}({sites})",
        latex=r"Q_{{{sites}}}",
        meaning="",
        matrix=_span,
        misfit=_bad_span,
        line="thick, densely dashed",
        real=False,
        traceless=False,
        ordered=True,
        on_fermions=True,
    ),
]
KINDS = {kind.name: kind for kind in _ALL}
PROJECTOR_KINDS = ("Proj", "Sym", "Young", "Span")
PAULI_KINDS, SPIN_KINDS = ("X", "Y", "Z"), ("Sx", "Sy", "Sz")


def legends(factors: Iterable[Any]) -> list[str]:
    """Return the sentences that define these factors in plain text."""
    used = _to_define(factor.about for factor in factors)
    return list(dict.fromkeys(k.legend for k in KINDS.values() if k.legend and k in used))


def latex_meanings(kinds: Iterable[FactorKind]) -> list[str]:
    """Return the sentences that define these kinds in LaTeX."""
    return list(dict.fromkeys(kind.meaning for kind in _to_define(kinds) if kind.meaning))


def _to_define(kinds: Iterable[FactorKind]) -> list[FactorKind]:
    """Return each kind once. Beside fermion operators, their sentence defines N too."""
    used = {kind.name: kind for kind in kinds}
    has_fermions = not used.keys().isdisjoint([WORD, *FERMION_KINDS])
    return [kind for name, kind in used.items() if not (has_fermions and name == "N")]
