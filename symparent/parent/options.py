"""What to look for, and how."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.errors import InputError
from symparent.runtime.spelling import keyword, suggestion

OBJECTIVES = ("feasible", "margin", "sparse", "fit", "semidefinite", "projectors", "eigenstate")
"""Each is a module of `parent.objectives`. The names stand here so that `--help` loads none."""
METHODS = ("auto", "blocks", "matrix-free", "gradient", "sdp-frobenius", "sdp-operator")
LADDERS = ("factors", "range", "supports")
_IN_FORMULAS = ("feasible", "sparse", "projectors")
STEPS = ("adaptive", "constant")


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `find_parent`, checked."""

    objective: str = "feasible"
    method: str = "auto"
    min_margin: float | None = None
    closest_to: str | None = None
    all_solutions: bool = False
    step: str | None = None
    max_steps: int | None = None
    region: str | None = None
    symbolic: bool = False

    def __post_init__(self) -> None:
        for key, known in (("objective", OBJECTIVES), ("method", METHODS), ("step", STEPS)):
            if (value := getattr(self, key)) is None:
                continue
            object.__setattr__(self, key, keyword(str(value)))
            if getattr(self, key) not in known:
                raise InputError(f"'{value}' is unknown; {suggestion(value, known)}", key=key)
        if self.closest_to is not None and self.objective not in ("feasible", "eigenstate"):
            message = "is an objective of its own; give no other but eigenstate"
            raise InputError(message, key="closest_to")
        if self.symbolic and (self.objective not in _IN_FORMULAS or self.closest_to is not None):
            message = "goes with the objectives feasible, sparse and projectors only"
            raise InputError(message, key="symbolic")
        if (self.symbolic or self.objective == "eigenstate") and self.method != "auto":
            raise InputError("has no effect with --symbolic or eigenstate; remove it", key="method")
        if self.region is not None and self.objective not in ("semidefinite", "projectors"):
            raise InputError("goes with the objective projectors or semidefinite", key="region")
        if self.objective == "projectors" and (self.all_solutions or self.method != "auto"):
            message = "'projectors' has no basis, and so neither a method nor a space of solutions"
            raise InputError(message, key="objective")
        if self.min_margin is not None and not 0 < self.min_margin <= 1:
            raise InputError("must lie above 0 and at most at 1", key="min_margin")
        if self.max_steps is not None and self.max_steps < 1:
            raise InputError("must be 1 or more", key="max_steps")
