"""Hamiltonian and proof files of earlier formats, as those of the newest."""

from __future__ import annotations

from typing import Any

from symparent.hamiltonians.status import ClaimKind

Document = dict[str, Any]


def migrated(document: Document) -> Document:
    """Return the document in the newest format. Format 2 only added entries to format 1."""
    return document if "claim" in document else _from_format_2(document)


def _from_format_2(document: Document) -> Document:
    """Give the claim a key of its own. Up to format 2 it had to be told from the report.

    Such a file has no checksum, so its status is checked again.
    """
    report = _table(document, "report")
    status, path = str(document.get("status")).strip().lower(), report.get("path")
    kind = ClaimKind.PARENT
    if path != "symbolic" and status in ("semidefinite", "eigenstate", "fit"):
        is_lattice_fit = status == "fit" and path == "eigenstate"
        kind = ClaimKind.LEAST_VARIANCE if is_lattice_fit else ClaimKind(status)
    values = {name: str(value) for name, value in _table(report, "parameters").items()}
    claim: Document = {"kind": kind, "parameters": values}
    if (lattice := _table(report, "lattice")).get("same_ground_space") is True:
        claim["region"] = str(lattice.get("region"))
    return document | {"claim": claim}


def _table(holder: Document, key: str) -> Document:
    return holder[key] if isinstance(holder.get(key), dict) else {}
