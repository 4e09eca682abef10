"""The whole commands that are timed, and the files that they read."""

from __future__ import annotations

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import symparent as sp
from symparent.advice.commented import problem_text


@dataclass(frozen=True)
class Command:
    """A command `line`, whose JSON must have the `answer`, as a key and the values it may take.

    The project holds it to at most `units` Gram units, and `gigabytes`, where those are given.
    """

    line: str
    answer: tuple[str, tuple] | None = ("status", ("exact",))
    units: float | None = None
    gigabytes: float | None = None

    def is_answered(self, output: dict) -> bool:
        if self.answer is None:
            return bool(output) and "error" not in output
        key, values = self.answer
        return output.get(key) in values


FOUR_TIPS = Command("solve kagome-rvb-four-tips -o four.json")
_PROVED, _VERIFIED = ("status", ("proved",)), ("verified", (True,))

MAIN = (
    Command("solve kagome-rvb", units=2.5, gigabytes=1.2),
    Command("solve honeycomb-aklt", units=4),
    Command("prove four.json -o four-proof.json", _PROVED, units=10),
    Command("check four-proof.json", _PROVED, units=3),
    Command("inspect double-semion.toml", ("image_dimension", (32,)), units=3),
    Command("solve aklt-general.toml", units=3),
    Command("solve motzkin.npy", units=5),
)
# A random state has no simple parent term, so a verdict or an explanation is its answer.
BONDS = (
    Command("solve random-20.npy", ("status", ("exact", "infeasible", "undecided"))),
    Command("inspect random-200.npy", None),
    Command("inspect random-20.npy --shape '5 sites'", ("image_dimension", (32,))),
    Command("inspect random-200.npy --shape '5 sites'", ("image_dimension", (32,))),
)
OTHERS = (
    Command("solve aklt"),
    Command("solve toric-code"),
    Command("solve kagome-rvb-three-tips -o three.json", ("status", ("infeasible",))),
    Command("verify four.json --torus-sites 18 --expect-degeneracy 4", _VERIFIED),
    Command("export four.json --to latex -o four.tex", None),
    Command("derive --projector kagome-rvb", None),
)
LONG = (
    Command("solve toric-code --no-symmetry"),
    Command("solve kagome-rvb --objective margin", units=10),
    Command("scan kagome-rvb-ladder", units=12),
    Command("solve kagome-rvb-four-tips --objective sparse"),
    Command("solve kagome-5.toml"),
    Command("solve kagome-6.toml"),
    Command("verify four.json --torus-sites 24 --expect-degeneracy 4", _VERIFIED),
    Command("verify four.json --intersection 2x1", None),
    OTHERS[2],
    Command("prove three.json -o three-proof.json", _PROVED),
)


def write_problem(path: Path, problem: sp.Problem, basis: sp.Basis) -> Path:
    path.write_text(problem_text(replace(problem, bases=(basis,), ladder=())), "utf-8")
    return path


def write_inputs(folder: Path) -> None:
    shutil.copytree(Path(__file__).with_name("cases"), folder, dirs_exist_ok=True)
    # The Motzkin walks, with heights from 0 to 7.
    np.save(folder / "motzkin.npy", [np.eye(8, k=rise) for rise in (1, 0, -1)])
    for bond in (20, 200):
        tensor = np.random.default_rng(0).standard_normal((2, bond, bond))
        np.save(folder / f"random-{bond}.npy", tensor)
    problem = sp.load_problem("kagome-rvb")
    for factors in (5, 6):
        basis = replace(problem.bases[0], max_factors=factors)
        write_problem(folder / f"kagome-{factors}.toml", problem, basis)
