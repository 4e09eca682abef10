"""The plain spelling of what a paper prints, whether it is pasted from a PDF or from LaTeX."""

from __future__ import annotations

import re

from symparent.runtime.spelling import DASHES

DOT, CROSS, ROOT = "\u00b7", "\u00d7", "\u221a"

_ALIKE = {
    "-": DASHES,
    " ": "\n\r\t\u00a0\u2002\u2003\u2009\u200a\u200b\u202f\u2060\u2062\ufeff",
    DOT: "\u22c5\u2219\u2022",
    CROSS: "\u2715\u2a2f",
    "*": "\u2217",
    "/": "\u00f7\u2044\u2215",
    "S": "\U0001d412\U0001d446\U0001d47a",
}
ONE_OF_EACH = str.maketrans({char: plain for plain, alike in _ALIKE.items() for char in alike})
"""This replaces each character by a single one, so that a caret keeps its column."""

_RAISED = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
_LOWERED = "\u2080\u2081\u2082\u2083\u2084\u2085\u2086\u2087\u2088\u2089"
_ON_THE_LINE = str.maketrans(f"{_RAISED}{_LOWERED}\u207a\u207b", "01234567890123456789+-")
_FRACTIONS = {
    "\u00bd": "1/2",
    "\u2153": "1/3",
    "\u2154": "2/3",
    "\u00bc": "1/4",
    "\u00be": "3/4",
    "\u2159": "1/6",
    "\u215b": "1/8",
}
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_GREEK = {chr(0x3B1 + k): name for k, name in enumerate(_GREEK_NAMES.split())}
# A capital sigma or pi is a sum or a product, and no name.
_GREEK |= {
    letter.upper(): name.title()
    for letter, name in _GREEK.items()
    if name in ("gamma", "delta", "theta", "lambda", "xi", "phi", "psi", "omega")
}
_GREEK |= {"\u00b5": "mu", "\u03d5": "phi", "\u03f5": "epsilon", "\u2206": "Delta"}
_COMMANDS = {
    r"\cdot": ("mark", DOT),
    r"\times": ("mark", CROSS),
    r"\sqrt": ("mark", ROOT),
    **{rf"\{size}frac": ("frac", "frac") for size in ("", "t", "d")},
    **{rf"\{name}": ("name", name) for name in ("exp", "log", "cos", "sin", *_GREEK.values())},
}

_BELOW = rf"(?:_\{{\s*\d{{1,4}}\s*\}}|[{_LOWERED}]{{1,4}}(?![{_LOWERED}]))"
_LABEL = rf"(?:{_BELOW}|_\{{[A-Za-z0-9]+\}})"
_SITE = rf"(?:_?\d{{1,4}}(?!\d)|{_BELOW})"
_SPIN = rf"(?:S\u20d7?|\\(?:mathbf|vec|boldsymbol|bm|hat)\s*(?:\{{S\}}|S)){_SITE}"
_DOT, _CROSS = rf"\s*(?:[.{DOT}]|\\cdot)\s*", rf"\s*(?:[x{CROSS}]|\\times)\s*"
_PAIR = f"{_SPIN}{_CROSS}{_SPIN}"
_AXIS = r"\^(?:\{\s*[-+xyz]\s*\}|[-+xyz])"
_PAULI_AXIS = r"\^(?:\{\s*[xyz]\s*\}|[xyz])"
_OPERATORS = {
    "chiral": rf"{_SPIN}{_DOT}(?:{_PAIR}|\(\s*{_PAIR}\s*\))|\(\s*{_PAIR}\s*\){_DOT}{_SPIN}",
    "dot": f"{_SPIN}{_DOT}{_SPIN}",
    "total": rf"(?:\\left|\\[bB]igl?)?\(\s*{_SPIN}(?:\s*\+\s*{_SPIN})+\s*(?:\\right|\\[bB]igr?)?\)"
    rf"(?:\^\{{\s*\d{{1,2}}\s*\}}|\^\d{{1,2}}(?![\d.]|\s*(?:\^|\*\*))|[{_RAISED}]{{1,2}})",
    "component": rf"S(?:{_AXIS}{_SITE}|{_SITE}{_AXIS}|[xyz]{_BELOW})",
    "pauli": rf"(?:\u03c3|\\sigma)(?:{_PAULI_AXIS}{_SITE}|{_SITE}{_PAULI_AXIS})|[XYZ]{_BELOW}",
    "cycle": r"P_\{\s*\d{1,4}(?:\s*,\s*\d{1,4})+\s*\}",
}
_OTHERS = {
    "conjugate": r"\\(?:text|mathrm|textrm)\{\s*[hH]\.\s?[cC]\.?\s*\}|[hH]\.\s?[cC]\b\.?",
    "space": r"\\(?:left|right|[bB]igg?[lr]?|q?quad)(?![A-Za-z])|\\[,;:! ]",
    "superscript": rf"[\u207a\u207b]?[{_RAISED}]+",
    "fraction": f"[{''.join(_FRACTIONS)}]",
    "word": rf"(?:[{''.join(_GREEK)}]|\\[A-Za-z]+)(?:_[A-Za-z0-9]+|{_LABEL})?|[A-Za-z]+{_LABEL}",
}
_TYPESET = re.compile(
    "|".join(f"(?P<{name}>{form})" for name, form in (_OPERATORS | _OTHERS).items()), re.ASCII
)


def typeset_token(text: str, at: int) -> tuple[str, str, int] | None:
    """Return the kind, the plain spelling and the end of a typeset form that starts at `at`.

    The kind "operator" stands for any factor.
    """
    match = _TYPESET.match(text, at)
    if not match:
        return None
    form, written = str(match.lastgroup), match[0].translate(_ON_THE_LINE)
    if form in _OPERATORS:
        return "operator", _operator(form, written), match.end()
    if form == "word":
        word = _word(written)
        return word and (*word, match.end())
    plain = "h.c." if form == "conjugate" else _FRACTIONS.get(written, written)
    return form, plain, match.end()


def _operator(form: str, written: str) -> str:
    sites = re.findall(r"\d+", written)
    if form == "chiral":
        return "S{}.S{}xS{}".format(*sites)
    if form == "dot":
        return "S{}.S{}".format(*sites)
    if form == "total":
        return f"({'+'.join(f'S{site}' for site in sites[:-1])})^{sites[-1]}"
    if form == "cycle":
        return f"P({','.join(sites)})"
    axis = re.findall("[-+xyzXYZ]", written)[0]
    if form == "pauli":
        return axis.upper() + sites[0]
    return "S" + {"+": "p", "-": "m"}.get(axis, axis) + sites[0]


def _word(written: str) -> tuple[str, str] | None:
    """Return the kind and the spelling of a LaTeX command, or of a name with its subscript."""
    stem = re.split(r"[_\d]", written)[0]
    subscript = re.sub(r"[{}\s]", "", written.removeprefix(stem))
    if stem.startswith("\\"):
        if stem not in _COMMANDS:
            return None
        kind, plain = _COMMANDS[stem]
        return None if subscript and kind != "name" else (kind, plain + subscript)
    return "name", _GREEK.get(stem, stem) + subscript
