"""Reading text as people save it, and never a file that is about to be overwritten."""

import os
import re
from collections.abc import Sequence
from contextvars import ContextVar
from pathlib import Path

from symparent.errors import InputError, LimitError

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 256 * 2**20

OUTPUTS: ContextVar[Sequence[PathLike]] = ContextVar("outputs", default=())


def check_input(path: PathLike) -> None:
    """Refuse a file that is about to be read if the command would then write over it."""
    for output in OUTPUTS.get():
        if os.path.isfile(path) and os.path.isfile(output) and os.path.samefile(path, output):
            message = "is an input of this command and would be overwritten; name another output"
            raise InputError(message, source=os.fspath(output))


def is_binary(head: bytes) -> bool:
    """Return whether the first bytes of a file have control characters that no text has."""
    return bool(re.search(rb"[\x01-\x08\x0e-\x19]|\x00{4}", head))


def read_text(path: PathLike, limit: int = MAX_TEXT_BYTES) -> str:
    """Return the file's text, which is UTF-8 with or without a byte-order mark."""
    source = os.fspath(path)
    check_input(path)
    try:
        too_long = os.path.getsize(path) > limit
        with open(path, "rb") as file:
            # A pipe has no size, so the read is bounded too.
            data = b"" if too_long else file.read(limit + 1)
    except OSError as error:
        message = f"cannot be read ({error.strerror}); check the path"
        raise InputError(message, source=source) from None
    if too_long or len(data) > limit:
        raise LimitError(f"is larger than the limit of {limit / 2**20:g} MiB", source=source)
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        if is_binary(data[:4096]):
            raise InputError("is not a text file; check the path", source=source) from None
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8; save it as UTF-8", source=source) from None
    if "\0" in text:
        raise InputError("is not UTF-8 text (it has NUL bytes); save it as UTF-8", source=source)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def builtin_files(suffix: str, subfolder: str = "") -> dict[str, Path]:
    """Return the files of this kind that are shipped in `lattices/`, by their names."""
    package = Path(__file__).parents[1]
    # A wheel has the folder inside the package, a checkout beside it.
    folder = package / "lattices"
    folder = folder if folder.is_dir() else package.parent / "lattices"
    return dict(sorted((path.stem, path) for path in (folder / subfolder).glob(f"*{suffix}")))
