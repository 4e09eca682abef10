"""A proof that the checker has accepted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from symparent.assess.standing import Standing
from symparent.exact.sums import ExactSum, collected
from symparent.hamiltonians.status import Status
from symparent.problems.tables import Table
from symparent.proofs.kernel.check import check_proof
from symparent.proofs.kernel.document import Fields, parse_json
from symparent.proofs.kernel.reader import read_patches
from symparent.proofs.kernel.terms import read_terms
from symparent.proofs.kernel.verdict import Rejected, Verdict
from symparent.reports.hamiltonian import ParentHamiltonian, with_standing
from symparent.reports.reading import hamiltonian_from_document
from symparent.reports.stored import TOP_KEYS, document_text, read_document, write_document
from symparent.runtime.display import ShownAsText
from symparent.runtime.files import PathLike


@dataclass(frozen=True, eq=False, repr=False)
class Proof(ShownAsText):
    """A Proof holds the content of a proof file, which the checker has accepted with `verdict`."""

    _document: dict[str, Any]
    verdict: Verdict

    @property
    def hamiltonian(self) -> ParentHamiltonian:
        """Return h, with a `rational` on each term, or raise if the proof is that there is none."""
        hamiltonian = hamiltonian_from_document(Table(self._document, "", TOP_KEYS))
        if hamiltonian.region is not None:  # the proof need not cover what was found there
            return hamiltonian
        return with_standing(hamiltonian, Standing(Status(self.verdict.claim)))

    def _text(self) -> str:
        return document_text(self._document)

    def _exact_terms(self) -> list[ExactSum]:
        """Return the term of each patch, as the checker reads it."""
        top = Fields(parse_json(self._text()))
        return list(map(collected, read_terms(top, read_patches(top))))

    def save(self, path: PathLike) -> None:
        write_document(self._document, path)

    def __str__(self) -> str:
        return str(self.verdict)

    def __repr__(self) -> str:
        return f"<Proof {self._document['problem'].get('name', '')!r}: {self.verdict.claim}>"


def read_proof(path: PathLike) -> Proof | None:
    """Return the proof in a file once the checker has accepted it, or None if the file has none."""
    top = read_document(path)
    if "proof" not in top:
        return None
    if not (verdict := check_proof(path)):
        raise Rejected(f"the proof is rejected, so it has no theorem to state: {verdict.reason}")
    return Proof(dict(top.data), verdict)
