"""The matrices that `derive` expands: one from a file, or a problem's canonical projector."""

from __future__ import annotations

import os
import zipfile
import zlib
from typing import Any

import numpy as np
import scipy.sparse as sparse

from symparent.algebra.bonds import Bonds
from symparent.algebra.expansion import TOLERANCE, Expansion, check_shape, expand_matrix
from symparent.errors import InputError, SymparentError, located
from symparent.networks.contraction import patch_image
from symparent.problems.problem import Problem
from symparent.runtime.files import PathLike, check_input
from symparent.runtime.limits import require_memory

_CURE = "save one matrix with numpy.save or scipy.sparse.save_npz"


def load_matrix(path: PathLike) -> Any:
    """The array in a .npy file, or the one dense or sparse matrix in a .npz file."""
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


def expand_projector(problem: Problem, *, bond_projectors: bool = False) -> Expansion:
    """The canonical parent term, the projector on the complement of the image, in products."""
    if len(problem.patches) > 1:
        raise InputError("has several patches, each with its own projector; keep one", key="patch")
    (patch,) = problem.patches
    if not all(space.has_spin for space in patch.spaces):
        raise InputError("has qudits, and Heisenberg products need spins", key="patch")
    on_bond = bond_projectors or max(patch.dimensions) > 2
    if on_bond and len(patch.sites) != 2:
        raise InputError("higher spins and bond projectors need two sites; keep two", key="patch")
    check_shape((patch.size, patch.size), Bonds(patch.spaces) if on_bond else None)
    image = patch_image(patch, problem.tolerance)
    if image.doubt:
        raise InputError("the rank of the image is not clear; see `symparent inspect`", key="patch")
    basis = image.basis()
    projector = basis @ -basis.conj().T
    projector[np.diag_indices(patch.size)] += 1
    if image.dimension == patch.size:
        projector[:] = 0  # not the rounding errors
    tolerance = max(TOLERANCE, image.precision.fraction)
    return expand_matrix(
        projector, spin=patch.spaces, bond_projectors=bond_projectors, tolerance=tolerance
    )
