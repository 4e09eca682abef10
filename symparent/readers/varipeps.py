"""variPEPS's HDF5: a unit cell on the square lattice."""

from __future__ import annotations

import h5py

from symparent.errors import InputError
from symparent.readers.contents import Contents, check_count, check_entries, held
from symparent.readers.hdf5_items import child, numbers, values

_NOTE = "The tensors are variPEPS's unit cell, without the environments that it keeps beside them."


def read_state(data: h5py.Group, prefix: str, tolerance: float | None) -> Contents:
    """Return the cell, with legs puldr. The first index of its structure runs down."""
    structure = values(data, "structure")
    check_count(structure.size)
    stored = {
        f"{prefix}t_{k}": child(data, "peps_tensors", f"t_{k}", "tensor") for k in structure.flat
    }
    if structure.ndim != 2 or any(tensor.ndim != 5 for tensor in stored.values()):
        raise InputError(
            "is a state of variPEPS that is not on the square lattice; write a problem file "
            "that names its tensors with file = ..."
        )
    check_entries([tensor.shape for tensor in stored.values()])
    # variPEPS has the legs left, down, physical, right, up.
    arrays = {name: held(numbers(x).transpose(2, 4, 0, 1, 3)) for name, x in stored.items()}
    pattern = tuple(tuple(f"{prefix}t_{k}" for k in row) for row in structure)
    return Contents(arrays, "square", pattern, notes=(_NOTE,))
