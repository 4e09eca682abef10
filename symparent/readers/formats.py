"""The formats that we know: the mark of each, and its reader or the cure for it.

The first row whose mark fits decides. A reader is imported only when it is used, since a plain
problem file has no use for its library.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from symparent.errors import InputError
from symparent.readers.contents import Contents
from symparent.runtime.files import is_binary

PICKLED = (
    "holds pickled data, which is never loaded because it can run code; "
    "save the tensor with numpy.save"
)
# A problem file may begin with a bracket too, but then comes a name.
_JSON = re.compile(rb"\{|\[[\s\[]*(?:[-\d{]|\[\s*\[)")
_ROW = re.compile(rb'[ \t("]*[-+]?\.?\d')
_OCTAVE_TEXT = re.compile(rb"(# Created by Octave.*\s+)?# name: \w+\s+# type: ")


class Format(NamedTuple):
    """A format has a `reader`, which is a function of this package, or else a `cure`."""

    name: str
    mark: Callable[[Any], object]
    reader: str = ""
    cure: str = ""

    def read(self, *arguments: Any) -> Contents:
        if not self.reader:
            raise InputError(f"is {self.name}{self.cure}")
        module, function = self.reader.split(".")
        return getattr(import_module(f"symparent.readers.{module}"), function)(*arguments)


class File(NamedTuple):
    """A file, with the first bytes in it."""

    path: Path
    head: bytes

    @property
    def letters(self) -> bytes:
        """Return the start of a text, without byte-order marks and the zero bytes of UTF-16."""
        return self.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def recognised(thing: Any, formats: Sequence[Format]) -> Format | None:
    return next((found for found in formats if found.mark(thing)), None)


def _starts(*marks: bytes) -> Callable[[File], bool]:
    return lambda file: file.head.startswith(marks)


def _is_hdf5(file: File) -> bool:
    if not is_binary(file.head) and file.path.suffix.lower() not in (".h5", ".hdf5"):
        return False
    import h5py

    return h5py.is_hdf5(file.path)


def _is_json(file: File) -> bool:
    """A text that is named as JSON goes to its reader too, which says where it is not valid."""
    is_named = file.path.suffix.lower() == ".json" and bool(file.letters)
    return (is_named or bool(_JSON.match(file.letters))) and not is_binary(file.head)


def _is_table(file: File) -> bool:
    """Return whether a text has rows of numbers, and none of the keys of TOML or JSON."""
    lines = [x for x in file.letters.splitlines() if not x.startswith((b"#", b"%", b"sep="))]
    has_rows = any(map(_ROW.match, lines)) and not re.search(rb"[={]", b"".join(lines))
    return has_rows and not is_binary(file.head)


def _says(item: Any, attribute: str) -> str:
    value = item.attrs.get(attribute, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _typed(kind: str, *members: str) -> Callable[[Any], bool]:
    return lambda item: _says(item, "type") == kind and _holds(*members)(item)


def _holds(*members: str) -> Callable[[Any], bool]:
    return lambda item: hasattr(item, "keys") and all(name in item for name in members)


def _is_tensor_map(item: Any) -> bool:
    fields = set(getattr(getattr(item, "dtype", None), "names", None) or ())
    return fields >= {"data", "space"} or fields >= {"data", "codom", "dom"}


def _from(*packages: str) -> Callable[[Any], bool]:
    """Return the mark of an object of these packages, or of a quimb object that holds one."""

    def mark(source: Any) -> bool:
        is_network = hasattr(type(source), "site_ind")
        parts = [tensor.data for tensor in source.tensors] if is_network else [source]
        return any(type(part).__module__.split(".")[0] in packages for part in parts)

    return mark


def _is_aer(source: Any) -> bool:
    """Return whether this is a list of pairs of matrices, and a list of one vector fewer."""
    if not _is_sequence(source, 2) or not all(isinstance(x, list | tuple) for x in source):
        return False
    gammas, lambdas = source
    return (
        len(gammas) == len(lambdas) + 1 > 1
        and all(_is_sequence(pair, 2) for pair in gammas)
        and all(getattr(values, "ndim", 0) == 1 for values in lambdas)
    )


def _is_sequence(thing: Any, length: int) -> bool:
    return isinstance(thing, list | tuple) and len(thing) == length


_V7 = ", which is not read; in Octave, load it and write it again with save -v7 A.mat A"
_YASTN = (
    ", whose blocks do not name their symmetry; save dense arrays with numpy.savez('A.npz', "
    "*[psi[n].to_numpy(legs={1: ops.space()}, reverse=True) for n in range(psi.N)]), in which "
    "reverse=True puts the highest charge first"
)
_DENSE = ", which is not read; give its tensors as dense NumPy arrays, with m = +S first"

FILES = (
    Format("NumPy's .npy", _starts(b"\x93NUMPY"), "numpy_files.read_npy"),
    Format("NumPy's .npz", _starts(b"PK\x03\x04", b"PK\x05\x06"), "numpy_files.read_npz"),
    Format("HDF5", _is_hdf5, "hdf5.read_hdf5"),
    Format("MATLAB's .mat", _starts(b"MATLAB"), "matlab.read_mat"),
    Format("in Octave's binary format", _starts(b"Octave-1-"), cure=_V7),
    Format("in Octave's text format", lambda file: _OCTAVE_TEXT.match(file.letters), cure=_V7),
    Format(
        "a pickle",
        _starts(b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        cure=f": it {PICKLED}",
    ),
    Format("compressed with gzip", _starts(b"\x1f\x8b"), cure="; unpack it first"),
    Format("JSON", _is_json, "json_files.read_json"),
    Format(
        "a table of numbers",
        _is_table,
        cure=", which has no shape and so does not tell the legs of a tensor; save the array with "
        "numpy.save, with save -v7 in MATLAB or Octave, or as nested lists in JSON",
    ),
)
"""Whole files. A reader takes the path, the key and the tolerance."""

HDF5_STATES = (
    Format("TeNPy's MPS", lambda x: _says(x, "class").endswith("MPS"), "tenpy_files.read_state"),
    Format("SeeMPS's MPS", _typed("MPS", "MPS[0]"), "seemps.read_state"),
    Format("ITensor's MPS", _typed("MPS"), "itensor.read_finite"),
    Format("ITensor's infinite MPS", _typed("InfiniteCanonicalMPS"), "itensor.read_infinite"),
    Format("variPEPS's unit cell", _holds("structure", "peps_tensors"), "varipeps.read_state"),
    Format("an MPO and not an MPS", _typed("MPO"), cure="; give a pure state"),
    Format("an MPS of YASTN", _holds("A", "N", "nr_phys"), cure=_YASTN),
    Format(
        "a tensor of YASTN",
        _holds("matrix", "ts", "Ds"),
        cure=", whose blocks do not name their symmetry; save a dense array with numpy.save("
        "'A.npy', A.to_numpy(reverse=True)), in which reverse=True puts the highest charge first",
    ),
    Format(
        "a TensorMap of TensorKit",
        _is_tensor_map,
        cure=', which is not read; save a dense array with jldsave("A.jld2"; A=convert(Array, A)), '
        "and see that m = +S comes first in it",
    ),
)
"""Items of an HDF5 file. A reader takes the item, a prefix for its names and the tolerance."""

OBJECTS = (
    Format("an object of YASTN", _from("yastn"), cure=_YASTN),
    Format(
        "made of symmray's blocks",
        _from("symmray"),
        cure=", which are not read; make them dense with [t.modify(data=numpy.flip("
        "t.data.to_dense())) for t in psi], in which flip puts the highest charge first",
    ),
    Format("an object of block2 or pyblock3", _from("block2", "pyblock2", "pyblock3"), cure=_DENSE),
    Format("an object of Cytnx", _from("cytnx"), cure=_DENSE),
    Format("TeNPy's MPS", lambda x: hasattr(x, "get_B"), "objects.tenpy_contents"),
    Format("quimb's MPS or PEPS", lambda x: hasattr(x, "site_ind"), "objects.quimb_contents"),
    Format("Qiskit Aer's MPS", _is_aer, "objects.aer_contents"),
)
"""Python objects. A reader takes the object and the tolerance."""
