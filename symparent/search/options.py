"""What to look for, and how."""

from __future__ import annotations

from dataclasses import dataclass, fields

from symparent.errors import InputError
from symparent.runtime.spelling import keyword, suggestion

BLOCK_METHODS = ("auto", "blocks")
PAPER_METHODS = ("gradient", "sdp-frobenius", "sdp-operator")
METHODS = (*BLOCK_METHODS, "matrix-free", *PAPER_METHODS)
LADDERS = ("factors", "range", "supports")
STEPS = ("adaptive", "constant")


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `solve` that choose the search and steer it."""

    objective: str = "feasible"
    method: str = "auto"
    min_margin: float | None = None
    closest_to: str | None = None
    all_solutions: bool = False
    step: str | None = None
    max_steps: int | None = None
    region: str | None = None
    symbolic: bool = False
    tower: str | None = None

    def __post_init__(self) -> None:
        for key in ("objective", "method", "step"):
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, keyword(str(value)))
        for key, known in (("method", METHODS), ("step", STEPS)):
            if (value := getattr(self, key)) not in (None, *known):
                raise InputError(f"'{value}' is unknown; {suggestion(value, known)}", key=key)
        if (self.step or self.max_steps) and self.method != "gradient":
            raise InputError("step and max_steps go with the method 'gradient'", key="method")
        if self.min_margin is not None and not 0 < self.min_margin <= 1:
            raise InputError("must lie above 0 and at most at 1", key="min_margin")
        if self.max_steps is not None and self.max_steps < 1:
            raise InputError("must be 1 or more", key="max_steps")

    def allow(self, *names: str, methods: tuple[str, ...] = ("auto",), search: str = "") -> None:
        """Refuse any option but those in `names`, and any method but these.

        `search` is what the message calls the search, if not by its objective.
        """
        search = search or f"the objective '{self.objective}'"
        if self.method not in methods:
            cure = f"use {' or '.join(methods)}" if len(methods) > 1 else "remove it"
            raise InputError(f"'{self.method}' does not go with {search}; {cure}", key="method")
        for option in fields(self):
            is_free = option.name in ("objective", "method", "step", "max_steps", *names)
            if not is_free and getattr(self, option.name) != option.default:
                raise InputError(f"does not go with {search}; remove it", key=option.name)
