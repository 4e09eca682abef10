"""Checking a proof. Each kind of claim has a module."""

import os
from typing import TYPE_CHECKING, Protocol

from symparent.errors import InputError, located
from symparent.proofs.kernel import refutation, terms
from symparent.proofs.kernel.document import Fields, integer, parse_json, string
from symparent.proofs.kernel.verdict import Rejected, Verdict
from symparent.runtime.files import PathLike, read_text
from symparent.runtime.formats import FORMAT

if TYPE_CHECKING:
    from symparent.proofs.kernel.steps.step import Runner


class HeldProof(Protocol):
    def _text(self) -> str: ...


def check_proof(proof: HeldProof | PathLike) -> Verdict:
    """Check a proof from its tensors up, and return a verdict that is true if it holds.

    Args:
        proof: What `prove` returned, or the path of a saved proof.

    Example:
        >>> bool(sp.check_proof(sp.prove(sp.find_parent(sp.load_problem("aklt")))))
        True
    """
    if not isinstance(proof, str | os.PathLike):
        return check_text(proof._text())
    with located(source=os.fspath(proof)):
        return check_text(read_text(proof))


def check_text(text: str, runner: "Runner | None" = None) -> Verdict:
    top = Fields.of(parse_json(text), "", None)
    if "proof" not in top.data:
        raise InputError("is missing; `symparent prove FILE -o PROOF.json` makes one", key="proof")
    for table in (top, top.table("proof")):
        if not 1 <= (found := table.need("format", integer)) <= FORMAT:
            message = f"this version checks formats up to {FORMAT}, not {found}; upgrade symparent"
            raise InputError(message, key=table.path("format"))
    top = Fields.of(top.data, "", "format status report problem claim found terms checksum proof")
    claim = top.need("status", string)
    try:
        if claim == "infeasible":
            return refutation.check(top)
        if claim not in ("exact", "semidefinite"):
            raise Rejected(f"the status is '{claim:.40}', not 'exact'")
        return terms.check(top, runner)
    except Rejected as error:
        return Verdict(claim, reason=str(error), failed_step=error.step)
