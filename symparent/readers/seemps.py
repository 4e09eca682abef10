"""SeeMPS's HDF5: a finite MPS."""

from __future__ import annotations

import h5py

from symparent.readers.contents import Contents, check_chain, check_count, held
from symparent.readers.hdf5_items import child, numbers, values


def read_state(state: h5py.Group, prefix: str, tolerance: float | None) -> Contents:
    """Return the chain, with legs plr. SeeMPS counts from 0, and has the legs lpr."""
    check_count(length := int(values(state, "length")))
    stored = [child(state, f"MPS[{k}]") for k in range(length)]
    check_chain([tensor.shape for tensor in stored])
    arrays = {f"{prefix}B{k}": held(numbers(x).transpose(1, 0, 2)) for k, x in enumerate(stored)}
    return Contents(arrays, "chain", (tuple(arrays),), finite=True)
