"""The whole commands that are timed, and the files that they read."""

from __future__ import annotations

import itertools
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
    It reads the file that the command `after` writes. A theorem must prove at least the `gap`.
    """

    line: str
    answer: tuple[str, tuple] | None = ("status", ("exact",))
    units: float | None = None
    gigabytes: float | None = None
    after: Command | None = None
    gap: float | None = None

    def is_answered(self, output: dict) -> bool:
        if self.answer is None:
            return bool(output) and "error" not in output
        if self.gap and float(output.get("lattice", {}).get("gap") or 0) < self.gap:
            return False
        key, values = self.answer
        return output.get(key) in values


_PROVED, _VERIFIED = ("status", ("proved",)), ("verified", (True,))
_NO_PARENT = ("status", ("infeasible",))

AKLT = Command("solve aklt -o aklt.json")
FOUR_TIPS = Command("solve kagome-rvb-four-tips -o four.json")
_THREE_TIPS = Command("solve kagome-rvb-three-tips -o three.json", _NO_PARENT)
_FOUR_PROVED = Command("prove four.json -o four-proof.json", _PROVED, units=10, after=FOUR_TIPS)


def _on_four_tips(line: str, answer: tuple[str, tuple] | None = None) -> Command:
    return Command(line, answer, after=FOUR_TIPS)


def _theorem(name: str, objective: str = "feasible") -> Command:
    solved = Command(f"solve {name} --objective {objective} -o {name}.json", None)
    return Command(f"prove {name}.json --lattice", _PROVED, after=solved)


def _aklt_theorem(name: str, spin: int, more: str = "") -> Command:
    term = f"--hamiltonian 'Proj[{spin}](0,1)' --on bond"
    return Command(f"prove {name} {term} --lattice{more}", _PROVED)


MAIN = (
    Command("solve kagome-rvb", units=2.5, gigabytes=1.2),
    Command("solve kagome-rvb --objective projectors", ("status", ("semidefinite",)), units=6),
    Command("solve honeycomb-aklt", units=4),
    _FOUR_PROVED,
    Command("check four-proof.json", _PROVED, units=2, after=_FOUR_PROVED),
    # This H is 4 times the sum of projectors.
    Command("prove aklt.json --lattice", _PROVED, units=6, after=AKLT, gap=4 * 0.3499),
    Command("inspect double-semion.toml", ("image_dimension", (32,)), units=3),
    Command("solve aklt-general.toml", units=3),
    Command("solve motzkin.npy", units=5),
)
# A random state has no simple parent term, so a verdict or an explanation is its answer.
GROWTH = (
    Command("solve random-20.npy", ("status", ("exact", "infeasible", "undecided"))),
    Command("inspect random-200.npy", None),
    Command("inspect random-20.npy --shape '5 sites'", ("image_dimension", (32,))),
    Command("inspect random-200.npy --shape '5 sites'", ("image_dimension", (32,))),
    Command("solve finite-200.npz"),
    Command("solve finite-2000.npz"),
    Command("inspect named-100.toml", None),
    Command("inspect named-1000.toml", None),
)
OTHERS = (
    FOUR_TIPS,
    Command("solve toric-code"),
    _THREE_TIPS,
    _on_four_tips("verify four.json --torus-sites 18 --expect-degeneracy 4", _VERIFIED),
    _on_four_tips("export four.json --to latex -o four.tex"),
    Command("derive --projector kagome-rvb", None),
)
_HONEYCOMB = _aklt_theorem("honeycomb-aklt", 3, " -o honeycomb.json")
THEOREMS = (
    _theorem("toric-code"),
    _theorem("ising-peps", "flips"),
    _theorem("double-semion", "flips"),
    _aklt_theorem("star-aklt", 3),
    _aklt_theorem("square-aklt", 4),
    _HONEYCOMB,
    Command("check honeycomb.json", _PROVED, after=_HONEYCOMB),
    Command("prove kagome-rvb-projectors --lattice", _PROVED),
)
LONG = (
    Command("solve toric-code --no-symmetry"),
    Command("solve kagome-rvb --objective margin", units=10),
    Command("scan kagome-rvb-ladder", units=12),
    Command("solve kagome-rvb-four-tips --objective sparse"),
    Command("solve kagome-5.toml"),
    Command("solve kagome-6.toml"),
    _on_four_tips("verify four.json --torus-sites 24 --expect-degeneracy 4", _VERIFIED),
    _on_four_tips("verify four.json --intersection 2x1"),
    Command("prove three.json -o three-proof.json", _PROVED, after=_THREE_TIPS),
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
    _write_finite_chains(folder)
    _write_named_operators(folder)
    problem = sp.load_problem("kagome-rvb")
    for factors in (5, 6):
        basis = replace(problem.bases[0], max_factors=factors)
        write_problem(folder / f"kagome-{factors}.toml", problem, basis)


def _write_finite_chains(folder: Path) -> None:
    """Write the AKLT state with one array for each site."""
    (tensor,) = sp.load_problem("aklt").network.tensors.values()
    bulk = tensor.values.transpose(1, 0, 2)
    for sites in (200, 2000):
        chain = [bulk[:1], *[bulk] * (sites - 2), bulk[..., :1]]
        np.savez(folder / f"finite-{sites}.npz", **{f"A{k}": a for k, a in enumerate(chain)})


def _write_named_operators(folder: Path) -> None:
    """Write the cluster chain on five sites, with a name for each of many Pauli strings."""
    network = sp.load_problem("cluster").network
    strings = [
        " ".join(f"{letter}{site}" for site, letter in enumerate(word) if letter != "I")
        for word in itertools.product("IXYZ", repeat=5)
    ]
    for count in (100, 1000):
        patch = network.patch(5)
        named = {f"J{k}": strings[k] for k in range(1, count + 1)}
        problem = sp.Problem((patch,), (sp.bases.custom(patch, named),))
        (folder / f"named-{count}.toml").write_text(problem_text(problem), "utf-8")
