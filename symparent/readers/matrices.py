"""The matrix that `derive --matrix` expands."""

from __future__ import annotations

import os
import zipfile
import zlib
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.errors import InputError, SymparentError, located
from symparent.runtime.files import PathLike, check_input
from symparent.runtime.limits import require_memory

_CURE = "save one matrix with numpy.save or scipy.sparse.save_npz"


def load_matrix(path: PathLike) -> Any:
    """Return the array in a .npy file, or the one dense or sparse matrix in a .npz file."""
    check_input(path)
    with located(source=os.fspath(path)):
        try:
            return _read(path)
        except SymparentError:
            raise
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); check the path") from None
        except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"is not a readable .npy or .npz file of numbers; {_CURE}") from None


def _read(path: PathLike) -> Any:
    loaded = np.load(path, mmap_mode="r", allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return loaded
    with loaded:
        size = sum(member.file_size for member in loaded.zip.infolist())
        require_memory(2 * size, "reading the matrix", "use fewer spins")
        if "format" not in loaded.files:
            if len(loaded.files) != 1:
                raise InputError(f"holds {len(loaded.files)} arrays; {_CURE}")
            return loaded[loaded.files[0]]
    matrix = sparse.load_npz(path)
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # load_npz does not look at the indices
    return matrix
