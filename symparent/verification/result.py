"""What a verification found, as data and as text."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from symparent.diagonalisation.spectrum import describe
from symparent.geometry.torus import Torus
from symparent.runtime.display import ShownAsText
from symparent.verification.gap_bound import GapBound


@dataclass(frozen=True)
class Level:
    """A Level stands for `multiplicity` states, which are a whole multiplet if `spin` is known.

    `residual` is the norm of (H - energy) applied to it.
    """

    energy: float
    multiplicity: int
    spin: float | None
    quantum_numbers: dict[str, Any]
    residual: float


@dataclass(frozen=True)
class TowerState:
    """A TowerState is the coefficient of one `power` of a tower's parameter, with its `energy`.

    `residual` is the norm of (H - energy) applied to it.
    """

    power: int
    energy: float
    residual: float


@dataclass(frozen=True, repr=False)
class Verification(ShownAsText):
    """A Verification holds a cluster's low spectrum, and the network's state's place in it.

    `levels` are the lowest eigenvalues of H, each once per state, and `spectrum` has their quantum
    numbers. Levels within `resolution` of the lowest are ground states. `degeneracy` and `gap` are
    None if the next level does not stand clear of them, and `gap` also if H has a single level.
    `failures` are the reasons against the claim, and `undecided` says what could not be told.
    `overlap` is the state's weight in the ground space; it and the `state_` figures are None if
    the network contracts to zero on this cluster. Twists by `bond_symmetry` give `network_rank`
    independent states, of which `explained_degeneracy` are ground states. On an open cluster,
    `open` has its cells, and the network's states are those of all boundary conditions, or the one
    that a problem's boundary gives. Those of a `tower` are its states, the lowest power first.
    A ring of fermions has a `closure`, and the state is the network's trace that suits H best.
    """

    term: str
    torus: Torus
    sites: int
    degeneracy: int | None
    gap: float | None
    levels: tuple[float, ...]
    spectrum: tuple[Level, ...]
    resolution: float
    symmetries: tuple[str, ...]
    overlap: float | None
    state_energy: float | None
    state_residual: float | None
    is_eigenstate: bool
    is_ground_state: bool
    bond_symmetry: str | None
    network_rank: int
    explained_degeneracy: int
    failures: tuple[str, ...] = ()
    gap_bound: GapBound | None = None
    expect: str = "ground-state"
    open: str | None = None
    allowed_residual: float | None = None
    undecided: tuple[str, ...] = ()
    closure: str | None = None
    tower: tuple[TowerState, ...] = ()

    @property
    def verified(self) -> bool:
        return not (self.failures or self.undecided)

    @property
    def ground_energy(self) -> float:
        return self.levels[0]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `symparent verify --json` prints."""
        head = {"verified": self.verified, "ground_energy": self.ground_energy}
        return {**head, **asdict(self), "torus": None if self.open else str(self.torus)}

    def __repr__(self) -> str:
        verdict = "failed" if self.failures else "undecided" if self.undecided else "verified"
        count = self.degeneracy or "undecided"
        return f"<Verification on {self.sites} sites: {verdict}, degeneracy {count}>"

    @property
    def gap_text(self) -> str:
        if self.degeneracy is None:
            return "undecided"
        return "none" if self.gap is None else energy_text(self.gap)

    @property
    def cluster(self) -> str:
        """Return the cluster in words."""
        is_chain = self.torus.dimension == 1
        if self.open:
            return (
                f"open {'chain' if is_chain else 'block'} of {self.open} cells, {self.sites} sites"
            )
        if self.closure:
            return f'{self.closure} ring "{self.torus}", {self.sites} sites'
        return f'{"ring" if is_chain else "torus"} "{self.torus}", {self.sites} sites'

    def __str__(self) -> str:
        rows = {
            "term": self.term,
            "cluster": self.cluster,
            "symmetries": ", ".join(self.symmetries) or "none used",
            "ground energy": energy_text(self.ground_energy),
            "degeneracy": str(self.degeneracy or "undecided"),
            "gap": "none: H is a constant" if self.gap_text == "none" else self.gap_text,
        }
        if self.state_energy is not None:
            kind = "an eigenstate" if self.is_eigenstate else "not an eigenstate"
            rows["network state"] = (
                f"energy {energy_text(self.state_energy)}, {kind} "
                f"(residual {self.state_residual:.1e}, allowed {self.allowed_residual:.1e})"
            )
            rows["overlap"] = f"{self.overlap:.12f}"
        if self.bond_symmetry:
            rows["network rank"] = (
                f"{self.network_rank}, by {self.bond_symmetry} twists of the bonds"
            )
        if self.open and self.network_rank > 1:
            rows["network rank"] = f"{self.network_rank}, from the open bonds at the edge"
        if self.gap_bound:
            rows["long rings"] = str(self.gap_bound)
        lines = [f"{name:<16}{value}" for name, value in rows.items()]
        return "\n".join([*lines, "", *self._table(), "", *self._tower(), *self._verdict()])

    def _table(self, longest: int = 60) -> list[str]:
        lines = [f"{'energy':>14}  states  spin  residual  sector"]
        for level in self.spectrum[:longest]:
            spin = "" if level.spin is None else str(Fraction(level.spin))
            lines.append(
                f"{energy_text(level.energy):>14}  {level.multiplicity:>6}  {spin:>4}  "
                f"{level.residual:>8.0e}  {describe(level.quantum_numbers)}"
            )
        if len(self.spectrum) > longest:
            last = energy_text(self.spectrum[-1].energy)
            lines.append(
                f"and {len(self.spectrum) - longest:,} more up to {last}; JSON has them all"
            )
        return lines

    def _tower(self) -> list[str]:
        rows = (f"{s.power:>6}{energy_text(s.energy):>14}  {s.residual:>8.0e}" for s in self.tower)
        return [f" power{'energy':>14}  residual", *rows, ""] if self.tower else []

    def _verdict(self) -> list[str]:
        lines = [f"FAILED: {failure}" for failure in self.failures]
        lines += [f"UNDECIDED: {doubt}" for doubt in self.undecided]
        if self.tower and not lines:
            return [
                f"verified: the tower's {len(self.tower)} states are equally spaced eigenstates"
            ]
        found = "a ground state" if self.is_ground_state else "an eigenstate"
        if not lines and not self.is_ground_state and self.state_energy is not None:
            found += (
                f", {energy_text(self.state_energy - self.ground_energy)} above the ground state,"
            )
        lines = lines or [f"verified: the network's state is {found} on this cluster"]
        is_asked = self.is_ground_state and self.expect == "ground-state"
        if is_asked and self.degeneracy and self.degeneracy > self.explained_degeneracy:
            lines.append(
                f"extra degeneracy: the network explains {self.explained_degeneracy} of the "
                f"{self.degeneracy} ground states"
            )
        return lines


def energy_text(energy: float) -> str:
    return f"{round(energy, 8) + 0.0:.8f}" if not 1e-13 < abs(energy) < 1e-4 else f"{energy:.4e}"
