"""The matrix of h, for `scipy.sparse.load_npz`. `numpy.load` shows the labels beside it."""

from __future__ import annotations

import io
import zipfile

import numpy as np
import scipy.sparse as sparse

from symparent.errors import InputError
from symparent.exports.ends import pins_of
from symparent.formulas.parameters import values_text
from symparent.reports.hamiltonian import ParentHamiltonian


def render(hamiltonian: ParentHamiltonian, *, patch: int | None = None) -> bytes:
    patches = hamiltonian.problem.patches
    if patch is None and len(patches) == 1:
        patch = 0
    if patch is None or not 0 <= patch < len(patches):
        choices = "0" if len(patches) == 1 else f"one from 0 to {len(patches) - 1}"
        raise InputError(f"an npz file holds the term of one patch; give {choices}", key="patch")
    output = io.BytesIO()
    sparse.save_npz(output, hamiltonian.matrix(patch))
    labels = {
        "name": hamiltonian.problem.name,
        "status": hamiltonian.status,
        "label": hamiltonian.label,
        "patch": patch,
        "sites": list(map(str, patches[patch].sites)),
        "dimensions": patches[patch].dimensions,
    }
    if side := pins_of(hamiltonian).get(patch):
        labels["end"] = side
    if values := hamiltonian.problem.parameters:
        labels["parameters"] = values_text(values)
    with zipfile.ZipFile(output, "a") as archive:
        for key, value in labels.items():
            with archive.open(f"{key}.npy", "w") as file:
                np.save(file, np.asarray(value), allow_pickle=False)
    return output.getvalue()
