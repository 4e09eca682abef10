"""What is lost as a Hamiltonian's small coefficients are dropped."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from symparent.diagonalisation.checkpoint import Store
from symparent.diagonalisation.diagonalise import Diagonalisation, diagonalise, prepare
from symparent.diagonalisation.terms import local_terms
from symparent.errors import InputError
from symparent.geometry.torus import Torus
from symparent.hamiltonians.hamiltonian import ParentHamiltonian
from symparent.hamiltonians.terms import Term
from symparent.runtime.files import PathLike
from symparent.runtime.progress import log
from symparent.verification.subject import choose_cluster, subject_of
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
class Truncation:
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
    hamiltonian: ParentHamiltonian,
    torus: Torus | int | str | Sequence[Sequence[int]] | None = None,
    *,
    sites: int | None = None,
    steps: int = 8,
    allow_wrap: bool = False,
    checkpoint: PathLike | bool = False,
    executor: Executor | None = None,
) -> Truncation:
    """Diagonalise the whole Hamiltonian and up to `steps` truncations of it.

    The other arguments are those of `verify`.

    Example:
        >>> sp.truncation(sp.solve("aklt").hamiltonian, 6).cuts[0].terms
        2
    """
    if steps < 1:
        raise InputError("give 1 or more", key="steps")
    subject = subject_of(hamiltonian)
    cluster = choose_cluster(subject, torus, sites, allow_wrap)
    with Store(checkpoint) as store:

        def solved(least: float, count: int) -> Diagonalisation:
            kept = tuple(t for t in hamiltonian.terms if _is_constant(t) or _size(t) >= least)
            terms = local_terms(written_operators(replace(hamiltonian, terms=kept)), allow_wrap)
            model = prepare(cluster, terms, True, count)
            return diagonalise(model, count, subject.precision, executor, store)

        degeneracy, cuts = _cuts(hamiltonian, steps, solved)
    return Truncation(cluster.torus, len(cluster.sites), degeneracy, tuple(cuts))


def _cuts(
    hamiltonian: ParentHamiltonian, steps: int, solved: Callable[[float, int], Diagonalisation]
) -> tuple[int, list[Cut]]:
    """Return the degeneracy and the cuts. `solved` takes the least size kept, and a count."""
    sizes = np.sort([_size(t) for t in hamiltonian.terms if not _is_constant(t)])
    if not sizes.any():
        raise InputError("the Hamiltonian is a constant, so there is nothing to drop")
    whole = solved(0, 1)
    if not whole.states.rank:
        raise InputError("the network contracts to zero on this cluster; try another size")
    degeneracy, cuts = whole.spectrum.degeneracy(), []
    # The number dropped grows geometrically, since the first few already do harm.
    dropped = np.geomspace(1, max(1, 0.9 * len(sizes)), steps).round().astype(int)
    for least in np.unique(sizes[[0, *np.minimum(dropped, len(sizes) - 1)]]):
        count = int(np.sum(sizes >= least))
        log.info("%d of %d terms", count, len(sizes))
        found = whole if count == len(sizes) else solved(least, degeneracy + 1)
        energies = found.spectrum.energies()
        top = energies[degeneracy - 1]
        overlap = found.overlap(top + found.spectrum.resolution) or 0.0
        gap = float(energies[degeneracy] - top) if degeneracy < len(energies) else None
        cuts.append(Cut(count, float(least / sizes[-1]), overlap, float(top - energies[0]), gap))
    return degeneracy, cuts


def _is_constant(term: Term) -> bool:
    return not any(term.products)


def _size(term: Term) -> float:
    return abs(term.coefficient) * max(abs(weight) for _, weight in term.weighted())
