"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from symparent.errors import InputError, LimitError

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, limit: int = MAX_TEXT_BYTES) -> str:
    """The file's text, whatever its byte-order mark and line endings."""
    source = os.fspath(path)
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
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8; save it as UTF-8", source=source) from None
    if "\0" in text:
        raise InputError("is not UTF-8 text (it has NUL bytes); save it as UTF-8", source=source)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_writable(path: PathLike) -> None:
    """Refuse an output path before a long calculation, not after it."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError("is a directory; name a file", source=os.fspath(path))
    if not target.parent.is_dir():
        raise InputError("its directory does not exist; create it", source=os.fspath(path))
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError("is not writable; choose another path", source=os.fspath(path))


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends without an error."""
    check_writable(path)
    if Path(path).exists() and not Path(path).is_file():
        # A device or a pipe must be written to, not replaced.
        with open(path, "wb") as file:
            yield file
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", source=os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())
