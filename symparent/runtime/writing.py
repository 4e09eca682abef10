"""Writing files whole or not at all, and without losing a file that had the name."""

from __future__ import annotations

import filecmp
import itertools
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from symparent.errors import InputError
from symparent.runtime.files import OUTPUTS, PathLike
from symparent.runtime.outputs import output_kind
from symparent.runtime.progress import log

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
def replacing(path: PathLike, *, backup: bool = True) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only if the block ends without an error.

    With `backup`, a file that is no earlier output of the same kind is first kept as `path`.bak.
    """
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
            if backup and _would_be_lost(target, draft):
                kept = _moved_aside(target if Path(path).is_symlink() else Path(path))
                log.warning("%s held something else, which is kept as %s", os.fspath(path), kept)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", source=os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
        _DRAFTS.discard(draft)


def _would_be_lost(old: Path, new: Path) -> bool:
    if not old.stat().st_size or filecmp.cmp(old, new, shallow=False):
        return False
    kind = output_kind(old)
    return kind is None or kind != output_kind(new)


def _moved_aside(path: Path) -> Path:
    """Rename a file to the first free name among FILE.bak, FILE.bak2 and so on."""
    for number in itertools.count(1):
        kept = path.with_name(f"{path.name}.bak{number if number > 1 else ''}")
        with suppress(FileExistsError):
            kept.touch(exist_ok=False)  # claims the name, even against another process
            break
    return path.replace(kept)


def remove_drafts() -> None:
    """Remove the half-written files, before the process ends without unwinding."""
    for draft in _DRAFTS.copy():
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())
