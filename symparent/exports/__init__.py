"""One module per format that a Hamiltonian is written in.

Each has `render(hamiltonian, **options)`. The modules named `standalone_*` are not run from here:
their source is copied into the Python files that we generate.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symparent.errors import InputError, located
from symparent.runtime.files import PathLike
from symparent.runtime.spelling import suggestion
from symparent.runtime.writing import check_writable, replacing

if TYPE_CHECKING:
    from symparent.geometry.torus import Torus
    from symparent.problems.problem import Problem
    from symparent.proofs.proof import Proof
    from symparent.reports.certificate import Certificate
    from symparent.reports.hamiltonian import ParentHamiltonian

TARGETS = {
    "text": ("rows",),
    "latex": ("fragment", "rows"),
    "derivation": ("fragment", "rows"),
    "npz": ("patch",),
    "csv": (),
    "quspin": (),
    "tenpy": (),
    "netket": (),
    "qiskit": (),
    "openfermion": (),
    "itensor": ("torus", "open"),
    "xdiag": ("torus", "open"),
    "script": ("torus",),
}
"""Each format, and the options that it takes."""
_NO_FERMIONS = {
    "script": "the script closes its ring without the sign of a fermion at the seam; use "
    "`symparent verify`, or export to openfermion or quspin",
    "xdiag": "XDiag's files have no products of fermion operators; export to itensor or quspin",
}
_LIBRARIES = ("quspin", "tenpy", "netket", "qiskit", "openfermion")


def export(
    hamiltonian: ParentHamiltonian | Proof | Problem | Certificate,
    to: str,
    path: PathLike | None = None,
    *,
    fragment: bool = False,
    rows: int | None = None,
    patch: int | None = None,
    torus: int | str | Sequence[Sequence[int]] | Torus | None = None,
    open: int | str | Sequence[int] | None = None,
    heisenberg: bool = False,
    term: str | None = None,
    on: str | None = None,
) -> str | bytes:
    """Return the Hamiltonian in another format, as bytes for npz and otherwise as text.

    Args:
        hamiltonian: The Hamiltonian to write. In LaTeX, a Proof gives its theorem and its steps.
            Formulas in parameters stay formulas, except in npz. A Problem stands for the
            Hamiltonian in its sums, or for `term`. A derivation also takes a Certificate.
        to: "text", "latex", "derivation", "csv", "npz", "quspin", "tenpy", "netket", "qiskit",
            "openfermion", "itensor", "xdiag" or "script".
        path: A file to write it to as well.
        fragment: For latex and derivation, whether to leave out the preamble.
        rows: For text, latex and derivation, the most rows in the table of a long Hamiltonian.
        patch: For npz, which of several patches.
        torus: For itensor and xdiag, the ring or torus. For script, the one that it takes when it
            is given none.
        open: For itensor and xdiag, an open chain or block in place of a torus, such as "3x2".
        heisenberg: Whether to multiply the projectors out in Heisenberg products first.
        term, on: A Hamiltonian of your own, as for `verify`. It is written as you gave it.

    Example:
        >>> "documentclass" in sp.export(sp.solve("aklt").hamiltonian, "latex")
        True
    """
    target = to.strip().lower()
    if target not in TARGETS:
        raise InputError(f"unknown format '{to}'; {suggestion(target, TARGETS)}", key="to")
    given = {
        "fragment": fragment or None,
        "rows": rows,
        "patch": patch,
        "torus": torus,
        "open": open,
    }
    options = {name: value for name, value in given.items() if value is not None}
    for name in options:
        if name not in TARGETS[target]:
            *others, last = (other for other in TARGETS if name in TARGETS[other])
            owners = f"{', '.join(others)} and {last}" if others else last
            raise InputError(f"belongs to {owners}, not to {target}; leave it out", key=name)
    if rows is not None and rows < 1:
        raise InputError("must be 1 or more", key="rows")
    if path is not None:
        check_writable(path)
        if Path(path).name == f"{target}.py" and target in _LIBRARIES:
            message = f"would hide the library from `import {target}`; call it {target}_model.py"
            raise InputError(message, source=os.fspath(path))
    from symparent.search.given import given_in

    subject: Any = hamiltonian
    if typed := given_in(hamiltonian, term, on):
        # The script shows why the state is a ground state, which takes the regrouped terms.
        subject = (typed.regrouped or typed) if target == "script" else typed
    if target == "derivation":
        subject = getattr(subject, "certificate", None) or subject
    if hasattr(subject, "verdict") and target == "latex" and not heisenberg:
        content = import_module(f"{__name__}.appendix").render(subject, **options)
    elif target == "derivation" and (hasattr(subject, "verdict") or hasattr(subject, "vectors")):
        content = import_module(f"{__name__}.derivation").render(subject, **options)
    else:
        subject = _hamiltonian_in(subject)
        with located(source=subject.problem.source):
            if subject.problem.network.is_fermionic and target in _NO_FERMIONS:
                raise InputError(_NO_FERMIONS[target], key="to")
            if heisenberg:
                subject = import_module(f"{__name__}.heisenberg").multiplied_out(subject)
            content = import_module(f"{__name__}.{target}").render(_for(target, subject), **options)
    if path is not None:
        with replacing(path) as file:
            file.write(content if isinstance(content, bytes) else content.encode())
    return content


def _for(target: str, hamiltonian: ParentHamiltonian) -> ParentHamiltonian:
    """Return the Hamiltonian as that format takes it. All but formulas list the ends as patches."""
    from symparent.exports.ends import pinned

    if target == "script" and hamiltonian.tower:
        raise InputError("the script does not take a tower; `verify` tests each of its states")
    return hamiltonian if target in ("text", "latex", "derivation") else pinned(hamiltonian)


def _hamiltonian_in(given: object) -> ParentHamiltonian:
    from symparent.reports.hamiltonian import ParentHamiltonian

    found = getattr(given, "hamiltonian", given)
    if not isinstance(found, ParentHamiltonian):
        raise InputError(
            f"cannot export a {type(given).__name__}; give a Hamiltonian, a Solution that has one, "
            "or a Proof"
        )
    return found
