"""Which kind of our own output a file is, told by the marks in it."""

from __future__ import annotations

import json
import re
import zipfile
from pathlib import Path

from symparent.runtime.files import MAX_TEXT_BYTES

CREATOR = "symparent"
"""The creator that a figure names in its metadata."""

_PYTHON = rb'"""Written by symparent\.'
_COMMENT = rb"# Written by symparent\.[^\n]*\n(# Name: [^\n]*\n)?# "
_RELATIONS = rb"Products on all of \d+ spins: "
_STEPS = re.escape(rb"\begin{list}{}{\setlength{\leftmargin}{11em}")
_STEPS_AS_TEXT = rb"expansion  M = |(\w[-\w ]*?  \S.*\n)?result  +\S.* = "
_DERIVATION_HEAD = rb"\\documentclass[^\n]*\n(\\usepackage[^\n]*\n){2}\\begin\{document\}\n"
_MARKS = {
    "QuSpin module": _PYTHON + rb".*\nImport this module to build H for QuSpin",
    "TeNPy module": _PYTHON + rb".*\nImport this module to build H for TeNPy",
    "NetKet module": _PYTHON + rb".*\nImport this module to build H for NetKet",
    "Qiskit module": _PYTHON + rb".*\nImport this module to build H for Qiskit",
    "script": _PYTHON,
    "ITensor file": _COMMENT + rb"This is H for ITensor",
    "XDiag file": _COMMENT + rb"This is H for XDiag",
    "LaTeX": rb"% Written by symparent\.",
    "CSV": rb"term,patch,coefficient,imaginary,product,",
    "text": rb"(name:    [^\n]*\n)?status:  [^\n]*\n.*\bH = ",
    "derivation": rb"(%s)?(%s|%s)|%s" % (_DERIVATION_HEAD, _RELATIONS, _STEPS, _STEPS_AS_TEXT),
    "PNG figure": rb"\x89PNG.*tEXtCreator\0symparent",
    "PDF figure": rb"%PDF.*/Creator \(symparent\)",
    "SVG figure": rb"<\?xml.*<dc:title>symparent</dc:title>",
}
_MATRIX_MEMBERS = {"format.npy", "status.npy", "label.npy", "patch.npy", "dimensions.npy"}


def output_kind(path: Path) -> str | None:
    """Return the kind of output in a file, or None if it is not known to be one of ours.

    A problem file is never one, since it is there to be edited.
    """
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return "matrix" if _MATRIX_MEMBERS.issubset(archive.namelist()) else None
        if path.stat().st_size > MAX_TEXT_BYTES:
            return None
        content = path.read_bytes()
        if content.startswith(b"{"):
            return _document_kind(json.loads(content))
    except (OSError, ValueError, RecursionError, zipfile.BadZipFile):
        return None
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, content, re.DOTALL)), None)


def _document_kind(document: dict[str, object]) -> str | None:
    if not {"format", "status", "problem"}.issubset(document):
        return None
    parts = [part for part in ("proof", "certificate", "terms") if part in document]
    return " and ".join(parts) or None
