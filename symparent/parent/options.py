"""What to look for, and how."""

from __future__ import annotations

from dataclasses import dataclass

from symparent.errors import InputError, suggestion

OBJECTIVES = ("feasible", "margin", "sparse", "fit", "semidefinite")
METHODS = ("auto", "blocks", "matrix-free", "gradient", "sdp-frobenius", "sdp-operator")
PAPER_METHODS = METHODS[3:]
LADDERS = ("factors", "range", "supports")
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

    def __post_init__(self) -> None:
        for key, known in (("objective", OBJECTIVES), ("method", METHODS), ("step", STEPS)):
            value = getattr(self, key)
            if value is not None and value not in known:
                raise InputError(f"'{value}' is unknown; {suggestion(value, known)}", key=key)
        chooses = self.closest_to is not None
        if chooses and self.objective != "feasible":
            raise InputError("is an objective of its own; give no other", key="closest_to")
        if self.min_margin is not None:
            if self.objective != "sparse" and not chooses:
                raise InputError(
                    "goes with the objective 'sparse' or with closest_to", key="min_margin"
                )
            if not 0 < self.min_margin <= 1:
                raise InputError("must lie above 0 and at most at 1", key="min_margin")
        if self.method != "gradient" and (self.step or self.max_steps):
            raise InputError("step and max_steps go with the method 'gradient'", key="method")
        if self.max_steps is not None and self.max_steps < 1:
            raise InputError("must be 1 or more", key="max_steps")
        if self.method == "matrix-free" and self.needs_blocks:
            raise InputError(
                "'matrix-free' has the objectives 'feasible' and 'margin' only", key="method"
            )
        if self.method in PAPER_METHODS and (self.objective not in ("feasible", "fit") or chooses):
            raise InputError(
                f"'{self.method}' has the objectives 'feasible' and 'fit' only", key="method"
            )

    @property
    def takes_pins(self) -> bool:
        """Whether the solver needs only the null space, and not the paper's cost or vectors."""
        return self.objective != "fit" and self.method in ("auto", "blocks")

    @property
    def needs_blocks(self) -> bool:
        plain = self.objective in ("feasible", "margin") and self.closest_to is None
        return not plain or self.all_solutions or self.method in ("blocks", *PAPER_METHODS)
