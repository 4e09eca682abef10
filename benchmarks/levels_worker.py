"""What the peers of `verify` run, for spins 1/2 with SU(2). It prints one JSON object.

levels_worker.py plan PEER H.json FOLDER    write H and its sectors in the form that the peer reads
levels_worker.py QuSpin FOLDER              solve them; FOLDER/started marks the clock's start

The plan reads FOLDER/verified.json, which is our own answer. As a gift, it tells the peer which
sectors have equal spectra and how many ground states each has. The peer finds those and one more.
"""

from __future__ import annotations

import json
import runpy
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sparse
from quspin.basis import spin_basis_general
from quspin.operators import hamiltonian
from scipy.sparse.linalg import LinearOperator, eigsh

_NO_CHECKS = {"check_herm": False, "check_pcon": False, "check_symm": False}


def plan(peer: str, file: Path, folder: Path) -> dict[str, Any]:
    # These are loaded here, so that they add nothing to the peer's memory.
    import symparent as sp
    from symparent.diagonalisation.levels import RESIDUAL
    from symparent.diagonalisation.sectors import quantum_numbers, sector_classes
    from symparent.diagonalisation.symmetries import find_symmetries
    from symparent.diagonalisation.terms import energy_scale, local_terms
    from symparent.geometry.torus import phase
    from symparent.verification.subject import choose_cluster, subject_of

    ours, h = json.loads((folder / "verified.json").read_text()), sp.load_hamiltonian(file)
    subject = subject_of(h, False, None, None)
    cluster = choose_cluster(subject, None, ours["sites"], False)
    terms, torus, sites = local_terms(subject.operators()), cluster.torus, ours["sites"]
    symmetries, scale = find_symmetries(cluster, terms), energy_scale(terms)
    sp.export(h, "quspin", folder / "exported.py")
    exported = runpy.run_path(str(folder / "exported.py"))
    block = exported["make_cluster"](torus.vectors)

    def translation(step: tuple[int, ...]) -> list[int]:
        dx, dy = (*step, 0)[:2]
        moved = ((name, x + dx, y + dy) for x, y in block.cells() for name in exported["CELL"])
        return [exported["site_number"](block, *site) for site in moved]

    ground = [row["quantum_numbers"] for row in ours["spectrum"][:-1]]
    sectors = [
        (members[0], ground.count(quantum_numbers(members[0], cluster, symmetries)), len(members))
        for members in sector_classes(cluster, symmetries)
    ]
    if peer == "QuSpin":
        blocks = [
            {
                f"k{j}": (translation(step), int(phase(sector.momentum, step) * order))
                for j, (step, order) in enumerate(torus.generators)
            }
            | {"z": ([~site for site in range(sites)], int(sector.flip < 0))}
            for sector, _, _ in sectors
        ]
        is_real = [all(k.denominator <= 2 for k in sector.momentum) for sector, _, _ in sectors]
        levels = [count + 1 for _, count, _ in sectors]
        table = {"torus": torus.vectors, "cells": torus.size, "sites": sites}
        table |= {"shift": scale, "tolerance": RESIDUAL}
        table |= {"sectors": list(zip(blocks, is_real, levels, strict=True))}
        (folder / "sectors.json").write_text(json.dumps(table))
        return {"copies": [copies for _, _, copies in sectors]}
    # XDiag has no flip, so each of its sectors is two of ours.
    sp.export(h, "xdiag", folder / "xdiag.toml", torus=torus)
    momenta = {sector.momentum: copies for sector, _, copies in sectors}
    lines = [[sites, sites // 2, torus.size, len(momenta), scale, RESIDUAL * scale]]
    lines += map(translation, torus.cells)
    for momentum in momenta:
        turns = np.array([phase(momentum, cell) for cell in torus.cells], float)
        levels = 1 + sum(count for sector, count, _ in sectors if sector.momentum == momentum)
        lines.append([levels, *np.exp(2j * np.pi * turns).view(float)])
    (folder / "sectors.txt").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    return {"copies": list(momenta.values())}


def by_quspin(folder: Path) -> dict[str, Any]:
    """The bases, the matrices and `eigsh` are on the clock. Imports and the terms are not."""
    table = json.loads((folder / "sectors.json").read_text())
    exported = runpy.run_path(str(folder / "exported.py"))
    sites, shift = table["sites"], table["shift"]
    if "static" in exported:
        strings = merged(exported["static"](table["torus"]))
    else:
        _, support = next(exported["placements"](exported["make_cluster"](table["torus"])))
        term = table["cells"] * sparse.csr_matrix(exported["patch_matrix"](0))
    (folder / "started").touch()
    start, found = time.perf_counter(), []
    static = (lambda *_: strings) if "static" in exported else projected(term, support, sites)
    for blocks, is_real, levels in table["sectors"]:
        maps = {name: (np.array(targets), number) for name, (targets, number) in blocks.items()}
        # QuSpin is quickest with the flip last.
        basis = spin_basis_general(sites, Nup=sites // 2, pauli=0, block_order=list(maps), **maps)
        dtype = np.float64 if is_real else np.complex128
        # ARPACK's tolerance is relative to the level, so the levels are moved away from zero.
        terms = [*static(basis, dtype), ["I", [[shift, 0]]]]
        matrix = hamiltonian(terms, [], basis=basis, dtype=dtype, **_NO_CHECKS)
        found.append((lowest(matrix, levels, table["tolerance"]) - shift).tolist())
    seconds = time.perf_counter() - start
    (folder / "finished").touch()
    return {"seconds": seconds, "levels": found}


def lowest(matrix: hamiltonian, count: int, tolerance: float) -> np.ndarray:
    """Return the lowest levels of a positive matrix, of which all but the last are equal.

    One run of ARPACK loses copies of a level, so each further ground state gets a run of its own.
    """
    options = {"which": "SA", "tol": tolerance}
    if count <= 2:
        return matrix.eigsh(k=count, return_eigenvectors=False, **options)
    energies, known = matrix.eigsh(k=1, **options)

    def raised(vector: np.ndarray) -> np.ndarray:
        return matrix.dot(vector) + energies[0] * known @ (known.conj().T @ vector)

    operator = LinearOperator(matrix.shape, raised, dtype=matrix.dtype)
    while len(energies) < count:
        more, vectors = eigsh(operator, k=2 if len(energies) == count - 2 else 1, **options)
        energies, known = np.append(energies, more), np.hstack([known, vectors])
    return energies


def merged(static: list[list[Any]]) -> list[list[Any]]:
    """Return each product once, however many patches share it, and the constant once."""
    strengths: dict[tuple[tuple[int, str], ...], float] = defaultdict(float)
    for string, couplings in static:
        for strength, *sites in couplings:
            factors = ((i, c) for i, c in zip(sites, string, strict=True) if c != "I")
            # QuSpin applies the last letter first, and a string should lower before it raises.
            strengths[tuple(sorted(factors, key=lambda f: (f[1] == "-", f[0])))] += strength
    lists = defaultdict(list)
    for factors, strength in strengths.items():
        sites, letters = zip(*factors or [(0, "I")], strict=True)
        lists["".join(letters)].append([strength, *sites])
    return [list(pair) for pair in lists.items()]


def projected(
    term: sparse.csr_matrix, support: list[int], sites: int
) -> Callable[[Any, type], list[sparse.csr_matrix]]:
    """Return what gives a sector's matrix, for a term that would be too many strings.

    One translate is built at Sz = 0, and QuSpin's projector takes it into each sector.
    """
    whole = spin_basis_general(sites, Nup=sites // 2)  # its states are freed with it
    states = whole.states.astype(np.int64)
    place = np.zeros(2**sites, np.int32)
    place[states] = np.arange(len(states))
    # Site 0 is the highest bit, which is set for a spin up. In the term, up is state 0.
    bits, digits = 1 << (sites - 1 - np.array(support)), 1 << np.arange(len(support))[::-1]
    ups = (np.arange(term.shape[0])[:, None] & digits == 0) @ bits
    rows = term[(states[:, None] & bits == 0) @ digits]
    columns = place[np.repeat(states & ~bits.sum(), np.diff(rows.indptr)) + ups[rows.indices]]
    matrix = sparse.csr_matrix((rows.data, columns, rows.indptr), shape=(len(states),) * 2)

    def static(basis: Any, dtype: type) -> list[sparse.csr_matrix]:
        lift = basis.get_proj(dtype, pcon=True).tocsr()
        return [lift.conj().T.tocsr() @ (matrix @ lift)]

    return static


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["plan", "QuSpin" | "XDiag" as peer, file, folder]:
            result = plan(peer, Path(file), Path(folder))
        case ["QuSpin", folder]:
            result = by_quspin(Path(folder))
        case _:
            sys.exit(__doc__)
    print(json.dumps(result))
