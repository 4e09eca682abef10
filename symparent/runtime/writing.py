"""Writing files whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from symparent.errors import InputError
from symparent.runtime.files import OUTPUTS, PathLike

_DRAFTS: set[Path] = set()


@contextmanager
def writing_to(outputs: Sequence[PathLike]) -> Iterator[None]:
    """Refuse, within the block, to read a file that is one of the `outputs`."""
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise InputError("is named for two outputs; name another", source=os.fspath(outputs[0]))
    token = OUTPUTS.set(outputs)
    try:
        yield
    finally:
        OUTPUTS.reset(token)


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
    """Yield a file that takes the place of `path` only if the block ends without an error."""
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    _DRAFTS.add(draft)
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe must be written to, not replaced.
            with open(path, "wb") as file:
                yield file
            return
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
        with suppress(OSError):
            draft.unlink()
        _DRAFTS.discard(draft)


def remove_drafts() -> None:
    """Remove the half-written files, before the process ends without unwinding."""
    for draft in _DRAFTS.copy():
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())
