"""Problem files with comments, for a user to edit."""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Iterable
from dataclasses import replace

from symparent.advice.draft import Draft
from symparent.advice.proposals import Proposal
from symparent.errors import InputError
from symparent.networks.rotation import Rotation
from symparent.problems.problem import Problem
from symparent.problems.toml import WIDTH, toml_text
from symparent.problems.writing import Tables, basis_to_table, patch_to_table, problem_to_tables
from symparent.runtime.files import PathLike
from symparent.runtime.writing import write_text
from symparent.symmetry.frames import rotation_table

_COMMENTS = {
    "parameters": "Each parameter with its default. A number or a custom operator may use the "
    "name, and `--set g=0.3` gives another value.",
    "lattice": "One or two primitive vectors.",
    "tensors": "A tensor is `shape` with `entries` (indices from 0, then the value), or `values` "
    '(nested lists), or a `file` relative to this one. A value may be text such as "-sqrt(2/3)".',
    "cell": 'The nodes of one unit cell. `legs` labels each axis: "*" is physical, "x" is bond x '
    'of this cell, and "x@1" (or "x@1,0") that of the next one. Every bond is on two legs.',
    "rotation": "Turns the frame of `nodes` by `angle` about `axis`, or by a unitary `matrix`. "
    'With sublattice = "odd" it turns every second cell, which doubles the cell.',
    "boundary": "An open chain is `left` A A ... A `right`, on so many `cells` if they are given.",
    "patch": "Where the parent term acts: `sites` (and `inner` nodes), a block of `cells`, or a "
    '`shape` such as "3 sites", "2x2", "cross" or "star". `symparent inspect` proposes some.',
    "basis": "The operators that the term may use. `family` is heisenberg, pauli, clock, spin, "
    "invariant, general, fermion or custom. "
    "`range = 1` keeps nearest neighbours only, and `supports` lists sets of sites; the "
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
    """Return a problem file with the optional keys, and a comment above each kind of table."""
    for name, comment in _COMMENTS.items():
        if start := re.search(rf"^(#.*\n)*\[\[?{name}\b", text, re.MULTILINE):
            text = text[: start.start()] + _comment(comment) + text[start.start() :]
    if not re.search(r"^tolerance\b", text, re.MULTILINE):
        end = re.search(r"^name = .*\n", text, re.MULTILINE)
        text = text[: end.end()] + _OPTIONAL["tolerance"] + text[end.end() :] if end else text
    return text if re.search(r"^\[symmetry\]", text, re.MULTILINE) else text + _OPTIONAL["symmetry"]


def problem_text(problem: Problem) -> str:
    """Return `problem` in full, with its tensors inlined."""
    return annotated(toml_text(problem_to_tables(problem)))


def save_problem(problem: Problem, path: PathLike) -> None:
    """Write a problem file with comments, for editing, with the tensors in it.

    Args:
        problem: The problem, such as one from `propose_problem`.
        path: The TOML file to write.

    Example:
        >>> sp.save_problem(sp.load_problem("ghz"), "ghz.toml")
    """
    write_text(path, problem_text(problem))


def draft_text(draft: Draft, file: str) -> str:
    """Return the proposed problem, with its tensors left in `file` if that has them as they are."""
    if any("\ud800" <= letter <= "\udfff" for letter in file):
        raise InputError("its name is not valid Unicode; rename it", source=ascii(file))
    problem, network = draft.problem, draft.explorer.network
    # The file states the network as it was read; a rotation is a table of its own.
    patches = draft.proposal.patches
    tables = problem_to_tables(
        replace(problem, patches=patches, bases=problem.bases[:1] * len(patches))
    )
    tables.pop("basis", None)
    del tables["patch"]
    lone = list(network.tensors) == ["A"] and file.lower().endswith(".npy")
    is_derived = draft.state.derived or patches[0].network is not network
    for name, table in () if is_derived else tables["tensors"].items():
        del table["entries"]
        table |= {"file": file.replace(os.sep, "/")} | ({} if lone else {"key": name})
    if draft.undone:
        tables["rotation"] = [rotation_table(rotation) for rotation in draft.frame]
    tables["patch"] = patch_tables(draft.proposal)
    tables["basis"] = basis_to_table(problem.bases[0])
    text = "".join(_comment(sentence, "  ") for sentence in draft.assumed) + "\n"
    text += annotated(toml_text(tables))
    if draft.frame and not draft.undone:
        text += "\n" + _comment('To bring out SU(2), uncomment this and set family = "heisenberg":')
        text += textwrap.indent(rotations_text(draft.frame), "# ")
    return text


def patch_tables(proposal: Proposal) -> Tables | list[Tables]:
    """Return what a problem file has under `patch`."""
    if shapes := proposal.shapes:
        return {"shape": shapes[0] if len(shapes) == 1 else list(shapes)}
    listed = list(map(patch_to_table, proposal.patches))
    return listed[0] if len(listed) == 1 else listed


def rotations_text(rotations: Iterable[Rotation]) -> str:
    return toml_text({"rotation": [rotation_table(rotation) for rotation in rotations]}).lstrip()


def _comment(text: str, hanging: str = "") -> str:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    lines = textwrap.wrap(plain, WIDTH - 2, subsequent_indent=hanging, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)
