"""The errors that symparent raises on purpose."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SymparentError(Exception):
    """Base class. `exit_code` is what the command line returns for it."""

    exit_code = 2


class InputError(SymparentError, ValueError):
    """Bad input. Reads `source: key: message`, and the message names the cure."""

    def __init__(self, message: str, *, key: str = "", source: str = "") -> None:
        super().__init__(message)
        self.message, self.key, self.source = message, key, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.message) if part)


class LimitError(InputError):
    """The job is past a stated limit, or would not fit in memory."""


class FullImageError(InputError):
    """The image of a patch is its whole space, so no term can single out the state."""


class InfeasibleError(SymparentError):
    """A Hamiltonian was asked for, and this patch and basis have none."""

    exit_code = 3


class UndecidedError(SymparentError):
    """A calculation stopped without an answer that it could check."""

    exit_code = 4


@contextmanager
def located(*, key: str = "", source: str = "") -> Iterator[None]:
    """Give any InputError from the block a key and a source, unless it has its own."""
    try:
        yield
    except InputError as error:
        error.key = error.key or key
        error.source = error.source or source
        raise


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for a misspelt word: the nearest known one, or else all of them."""
    choices = list(known)
    lowered = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), lowered, n=1)
    if near:
        return f"did you mean '{lowered[near[0]]}'?"
    return "use one of: " + ", ".join(choices)
