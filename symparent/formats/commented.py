"""Problem files with comments, for a user to edit."""

from __future__ import annotations

import json
import os
import re
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symparent.errors import InputError
from symparent.formats.imports.proposal import Draft
from symparent.networks.frames import rotation_table
from symparent.networks.rotation import Rotation
from symparent.problems.problem import Problem
from symparent.problems.writing import basis_to_table, problem_to_tables

_WIDTH = 100
_COMMENTS = {
    "lattice": "One or two primitive vectors.",
    "tensors": "A tensor is `shape` with `entries` (indices from 0, then the value), or `values` "
    '(nested lists), or a `file` relative to this one. A value may be text such as "-sqrt(2/3)".',
    "cell": 'The nodes of one unit cell. `legs` labels each axis: "*" is physical, "x" is bond x '
    'of this cell, and "x@1" (or "x@1,0") that of the next one. Every bond is on two legs.',
    "rotation": "Turns the frame of `nodes` by `angle` about `axis`, or by a unitary `matrix`. "
    'With sublattice = "odd" it turns every second cell, which doubles the cell.',
    "patch": "Where the parent term acts: `sites` (and `inner` nodes), a block of `cells`, or a "
    '`shape` such as "3 sites", "2x2", "cross" or "star". `symparent inspect` proposes some.',
    "basis": "The operators that the term may use. `family` is heisenberg, pauli, general or "
    "custom. `range = 1` keeps nearest neighbours only, and `supports` lists sets of sites; the "
    "default is the whole patch. `symparent scan` looks for the smallest basis that works.",
    "symmetry": "The symmetries to use; the image must have them.",
}
_OPTIONAL = {
    "tolerance": "# For tensors that are exact only to some error, such as an optimiser's:\n"
    "# tolerance = 1e-7\n",
    "symmetry": "\n# Symmetries are detected. To demand some, or to use none with use = []:\n"
    '# [symmetry]\n# use = ["su2", "u1", "parity", "real", "spatial"]\n',
}


def annotated(text: str) -> str:
    """A problem file with a comment above the first table of each kind, and the optional keys."""
    for name, comment in _COMMENTS.items():
        if start := re.search(rf"^(#.*\n)*\[\[?{name}\b", text, re.MULTILINE):
            text = text[: start.start()] + _comment(comment) + text[start.start() :]
    if not re.search(r"^tolerance\b", text, re.MULTILINE):
        end = re.search(r"^name = .*\n", text, re.MULTILINE)
        text = text[: end.end()] + _OPTIONAL["tolerance"] + text[end.end() :] if end else text
    return text if re.search(r"^\[symmetry\]", text, re.MULTILINE) else text + _OPTIONAL["symmetry"]


def problem_text(problem: Problem) -> str:
    """`problem` in full, with its tensors inlined."""
    return annotated(_toml(problem_to_tables(problem)))


def draft_text(draft: Draft, file: str) -> str:
    """The proposed problem, with its tensors left in `file`."""
    if any("\ud800" <= letter <= "\udfff" for letter in file):
        raise InputError("its name is not valid Unicode; rename it", source=ascii(file))
    problem, network = draft.problem, draft.explorer.network
    # The file states the network as it was read; a rotation is a table of its own.
    tables = problem_to_tables(
        replace(problem, patches=draft.proposal.patches[:1], bases=problem.bases[:1])
    )
    del tables["patch"], tables["basis"]
    lone = list(network.tensors) == ["A"] and file.lower().endswith(".npy")
    for name, table in tables["tensors"].items():
        del table["entries"]
        table |= {"file": file.replace(os.sep, "/")} | ({} if lone else {"key": name})
    if draft.undone:
        tables["rotation"] = [rotation_table(rotation) for rotation in draft.frame]
    shapes = draft.proposal.shapes
    tables["patch"] = {"shape": shapes[0] if len(shapes) == 1 else list(shapes)}
    tables["basis"] = basis_to_table(problem.bases[0])
    text = "".join(_comment(sentence, "  ") for sentence in draft.assumed) + "\n"
    text += annotated(_toml(tables))
    if draft.frame and not draft.undone:
        text += "\n" + _comment('To bring out SU(2), uncomment this and set family = "heisenberg":')
        text += textwrap.indent(rotations_text(draft.frame), "# ")
    return text


def rotations_text(rotations: Iterable[Rotation]) -> str:
    return _toml({"rotation": [rotation_table(rotation) for rotation in rotations]}).lstrip()


def _comment(text: str, hanging: str = "") -> str:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    lines = textwrap.wrap(plain, _WIDTH - 2, subsequent_indent=hanging, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)


def _toml(tables: dict[str, Any]) -> str:
    """TOML in the style of the built-in files, with one line for each node."""
    text = _pairs({k: v for k, v in tables.items() if not isinstance(v, dict | list)})
    for name, value in tables.items():
        if name == "tensors":
            text += "".join(f"\n[tensors.{_key(k)}]\n{_pairs(v)}" for k, v in value.items())
        elif isinstance(value, dict):
            text += f"\n[{name}]\n{_pairs(value)}"
        elif isinstance(value, list):
            text += "".join(f"\n[[{name}]]\n{_pairs(table)}" for table in value)
    return text


def _pairs(table: dict[str, Any]) -> str:
    text = ""
    for key, value in table.items():
        line = f"{_key(key)} = {_value(value, key)}"
        if len(line) > _WIDTH and isinstance(value, list):
            rows = [" "]
            for item in (f" {_value(item, key)}," for item in value):
                if len(rows[-1] + item) > _WIDTH and rows[-1].strip():
                    rows.append(" ")
                rows[-1] += item
            line = "\n".join([f"{_key(key)} = [", *rows, "]"])
        text += line + "\n"
    return text


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: object, key: str = "") -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v, k)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(_value(item, key) for item in value) + "]"
    if isinstance(value, float) and key in ("at", "vectors"):
        value = _coordinate(value)
    # TOML's strings are JSON's, except that it wants DEL escaped too.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _coordinate(value: float) -> object:
    for power, form in ((1, "{}"), (2, "sqrt({})")):
        simple = Fraction(abs(value) ** power).limit_denominator(100)
        if abs(simple - abs(value) ** power) < 1e-14:
            return "-" * (value < 0) + form.format(simple)
    return value
