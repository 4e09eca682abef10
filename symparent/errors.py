"""The errors that symparent raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class SymparentError(Exception):
    """All our errors derive from this. `exit_code` is what the command line returns for it."""

    exit_code = 2


class InputError(SymparentError, ValueError):
    """The input is bad. It prints as `source: key: message`, and the message names the cure."""

    column: int | None = None  # the place in an expression, if the message points at one

    def __init__(self, message: str, *, key: str = "", source: str = "") -> None:
        super().__init__(message)
        self.message, self.key, self.source = message, key, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.message) if part)


class LimitError(InputError):
    """The job is past a stated limit, or would not fit in memory."""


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
