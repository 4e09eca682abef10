"""The evidence that a patch and a basis have no parent term, and its stored form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.errors import InputError, located
from symparent.networks.tensor import plain_number
from symparent.problems.problem import Problem
from symparent.problems.tables import Table, integer, list_of, number, real
from symparent.reports.stored import document_head, document_problem, write_document
from symparent.runtime.files import PathLike


@dataclass(frozen=True, eq=False)
class Certificate:
    """A Certificate is the evidence that a patch has no parent term in its basis.

    The columns v_k of `vectors` lie in the complement, with squared norms that sum to 1. Every
    symmetric h in the basis that is zero on the image, and positive with mean eigenvalue 1 on the
    complement, has sum_k <v_k|h|v_k> <= `margin_bound`. So its margin is no larger.
    """

    problem: Problem
    patch: int
    vectors: sparse.csc_matrix
    margin_bound: float
    report: Mapping[str, Any] = field(default_factory=dict)

    def save(self, path: PathLike) -> None:
        write_document(certificate_to_document(self), path)


def certificate_to_document(certificate: Certificate) -> dict[str, Any]:
    vectors = [
        {"indices": vector.indices.tolist(), "values": list(map(plain_number, vector.data))}
        for vector in certificate.vectors.T.tocsr()
    ]
    body = {
        "patch": certificate.patch,
        "margin_bound": certificate.margin_bound,
        "vectors": vectors,
    }
    return {
        **document_head(certificate.problem, "infeasible", certificate.report),
        "certificate": body,
    }


def certificate_from_document(top: Table, source: str = "") -> Certificate:
    with located(source=source):
        problem = document_problem(top, source)
        table = top.table("certificate", ("patch", "margin_bound", "vectors"))
        patch = table.get("patch", integer, 0)
        if not 0 <= patch < len(problem.patches):
            raise InputError("is not a patch of the problem", key=table.path("patch"))
        size, columns = problem.patches[patch].size, []
        for vector in table.tables("vectors", ("indices", "values")):
            indices, values = (
                vector.need("indices", list_of(integer)),
                vector.need("values", list_of(number)),
            )
            if len(indices) != len(values) or not all(0 <= i < size < 2**62 for i in indices):
                raise InputError(
                    f"give one value for each index, from 0 to {size - 1}", key=vector.key
                )
            data = np.real_if_close(values), indices, [0, len(indices)]
            columns.append(sparse.csc_matrix(data, shape=(size, 1)))
        if not columns:
            raise InputError("is empty; a certificate has a vector", key=table.path("vectors"))
        report = top.table("report").data if "report" in top else {}
        bound = table.need("margin_bound", real)
        return Certificate(problem, patch, sparse.hstack(columns, format="csc"), bound, report)
