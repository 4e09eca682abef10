"""What a file leaves open, and the flags that settle it. A flag is tried before it is offered."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from symparent.errors import InputError

_MAX_TRIED, _MAX_OFFERED = 8, 3

Flags = dict[str, str]
Attempt = Callable[[Flags, frozenset[str]], object]
"""Reads the state with more flags, given the topics that those flags answer."""


class Question(InputError):
    """The user must give the flag `--flag` to settle a `topic`.

    `answers` are lists of values for it, and the first list in which any value works is offered.
    The message ends in words that ", as in --flag value" can follow.
    """

    def __init__(
        self, message: str, flag: str, *answers: Sequence[str], topic: str = "", key: str = ""
    ) -> None:
        super().__init__(message, key=key)
        self.flag, self.answers, self.topic = flag, answers, topic or flag


def with_hints(question: Question, attempt: Attempt) -> InputError:
    """Return the refusal, with flags that were seen to give a state and that can be pasted."""
    hints = [
        " ".join(f"--{flag} {shlex.quote(value)}" for flag, value in flags.items())
        for flags in islice(_working(question, attempt, {}, frozenset()), _MAX_OFFERED)
    ]
    message = f"{question.message}, as in {' or '.join(hints)}" if hints else question.message
    return InputError(message, key=question.key)


def _working(
    question: Question, attempt: Attempt, given: Flags, answered: frozenset[str]
) -> Iterator[Flags]:
    """Yield the answers that work, each with the answers to any questions that follow it."""
    if question.topic in answered:
        return
    answered |= {question.topic}
    for values in question.answers:
        found: list[Flags] = []
        for value in values[:_MAX_TRIED]:
            flags = given | {question.flag: value}
            try:
                attempt(flags, answered)
                found.append(flags)
            except Question as further:
                found += _working(further, attempt, flags, answered)
            except InputError:
                continue
            if len(found) >= _MAX_OFFERED:
                break
        if found:
            yield from found
            return
