"""What is lost as a Hamiltonian's small coefficients are dropped."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from symparent.diagonalisation.checkpoint import Store
from symparent.diagonalisation.diagonalise import Diagonalisation, diagonalise, prepare
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.terms import local_terms
from symparent.errors import InputError, UndecidedError
from symparent.geometry.torus import Torus
from symparent.hamiltonians.terms import Term
from symparent.reports.hamiltonian import ParentHamiltonian
from symparent.runtime.display import ShownAsText
from symparent.runtime.files import PathLike
from symparent.runtime.progress import log
from symparent.verification.ground_states import ground_states
from symparent.verification.subject import Solved, choose_cluster, closed_by, subject_of, tested
from symparent.verification.terms import written_operators


@dataclass(frozen=True)
class Cut:
    """A Cut keeps the `terms` largest terms, those of at least `threshold` of the largest.

    Its lowest states, as many as the whole Hamiltonian has ground states, are spread over
    `splitting` and lie `gap` below the next. `overlap` is the network state's weight on them.
    """

    terms: int
    threshold: float
    overlap: float
    splitting: float
    gap: float | None


@dataclass(frozen=True)
class Truncation(ShownAsText):
    """A Truncation holds `cuts`, the whole Hamiltonian first. Constants are always kept."""

    torus: Torus
    sites: int
    degeneracy: int
    cuts: tuple[Cut, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "torus": str(self.torus)}

    def __str__(self) -> str:
        lines = [
            f'truncation on "{self.torus}", {self.sites} sites, following the lowest '
            f"{self.degeneracy} state(s)",
            " terms  threshold       overlap   splitting         gap",
        ]
        for cut in self.cuts:
            gap = "none" if cut.gap is None else f"{cut.gap:.4g}"
            lines.append(
                f"{cut.terms:>6}  {cut.threshold:>9.2e}  {cut.overlap:.10f}  "
                f"{cut.splitting:>10.3e}  {gap:>10}"
            )
        return "\n".join(lines)


def truncation(
    hamiltonian: ParentHamiltonian | Solved,
    torus: Torus | int | str | Sequence[Sequence[int]] | None = None,
    *,
    sites: int | None = None,
    steps: int = 8,
    allow_wrap: bool = False,
    checkpoint: PathLike | bool = False,
    executor: Executor | None = None,
    closure: str | None = None,
) -> Truncation:
    """Diagonalise the whole Hamiltonian and up to `steps` truncations of it.

    The other arguments are those of `verify`.

    Example:
        >>> sp.truncation(sp.solve("aklt"), 6).cuts[0].terms
        2
    """
    if steps < 1:
        raise InputError("give 1 or more", key="steps")
    whole = tested(hamiltonian)
    if not isinstance(whole, ParentHamiltonian):
        raise InputError("a problem has no terms to drop; solve it first")
    subject = subject_of(whole)
    cluster = closed_by(choose_cluster(subject, torus, sites, allow_wrap), closure)
    sizes = np.sort([_size(t) for t in whole.terms if not _is_constant(t)])
    if not sizes.any():
        raise InputError("the Hamiltonian is a constant, so there is nothing to drop")

    def model(least: float, count: int) -> Model:
        kept = tuple(t for t in whole.terms if _is_constant(t) or _size(t) >= least)
        terms = local_terms(written_operators(replace(whole, terms=kept)), allow_wrap)
        return prepare(cluster, terms, True, count)

    with Store(checkpoint) as store:
        ground = ground_states(subject, model(0, 1), 1, executor, store)
        if not ground.found.states.rank:
            raise InputError("the network contracts to zero on this cluster; try another size")
        if ground.degeneracy is None:
            raise UndecidedError(ground.doubt)
        count = ground.degeneracy + 1

        def solved(least: float) -> Diagonalisation:
            if least <= sizes[0]:
                return ground.found
            return diagonalise(model(least, count), count, subject.precision, executor, store)

        cuts = _cuts(sizes, steps, ground.degeneracy, solved)
    return Truncation(cluster.torus, len(cluster.sites), ground.degeneracy, tuple(cuts))


def _cuts(
    sizes: np.ndarray, steps: int, degeneracy: int, solved: Callable[[float], Diagonalisation]
) -> list[Cut]:
    """Return the cuts of terms with these rising sizes. `solved` takes the least size kept."""
    cuts = []
    # The number dropped grows geometrically, since the first few already do harm.
    dropped = np.geomspace(1, max(1, 0.9 * len(sizes)), steps).round().astype(int)
    for least in np.unique(sizes[[0, *np.minimum(dropped, len(sizes) - 1)]]):
        count = int(np.sum(sizes >= least))
        log.info("%d of %d terms", count, len(sizes))
        found = solved(least)
        energies = found.spectrum.energies()
        top = energies[degeneracy - 1]
        overlap = found.overlap(top + found.spectrum.resolution) or 0.0
        gap = float(energies[degeneracy] - top) if degeneracy < len(energies) else None
        cuts.append(Cut(count, float(least / sizes[-1]), overlap, float(top - energies[0]), gap))
    return cuts


def _is_constant(term: Term) -> bool:
    return not any(term.products)


def _size(term: Term) -> float:
    return abs(term.coefficient) * max(abs(weight) for _, weight in term.weighted())
