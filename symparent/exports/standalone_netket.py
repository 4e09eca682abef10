"""The Hamiltonian as a NetKet operator."""

import itertools
import math
import os
from functools import reduce
from typing import Any

import netket as nk
import numpy as np

from symparent.exports.standalone_cluster import (
    Size,
    make_cluster,
    placements,
    site_dimensions,
)
from symparent.exports.standalone_data import CELL, PATCHES, VECTORS
from symparent.exports.standalone_matrices import (
    embed,
    local_terms,
    patch_dimensions,
    patch_matrix,
)

MAX_GIGABYTES = 0.8 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9


def hilbert(size: Size, *, boundary: str = "periodic", total_sz: float | None = None) -> Any:
    """Return `Spin` for spins and qubits, `Fock` for qudits, or their product for a mixed cell."""
    cells = len(make_cluster(size, boundary).cells())
    kinds = [(space.startswith("qudit"), states) for space, states, _ in CELL.values()] * cells
    if total_sz is not None and (len(set(kinds)) > 1 or kinds[0][0]):
        raise ValueError("total_sz needs equal spins on all sites; leave it out")
    runs = [
        nk.hilbert.Fock(n_max=states - 1, N=len(list(run)))
        if qudit
        else nk.hilbert.Spin((states - 1) / 2, len(list(run)), total_sz=total_sz)
        for (qudit, states), run in itertools.groupby(kinds)
    ]
    return reduce(lambda a, b: a * b, runs)


def graph(size: Size, *, boundary: str = "periodic") -> Any:
    """Return the closest pairs of sites in each patch, as samplers need them."""
    cluster, edges = make_cluster(size, boundary), set()
    for patch, sites in placements(cluster):
        points = [CELL[s][2] + np.dot(cell[: len(VECTORS)], VECTORS) for s, *cell in PATCHES[patch]]
        pairs = itertools.combinations(zip(sites, points, strict=True), 2)
        lengths = {(min(i, j), max(i, j)): math.dist(p, q) for (i, p), (j, q) in pairs}
        edges |= {pair for pair, n in lengths.items() if n <= 1.001 * min(lengths.values())}
    return nk.graph.Graph(sorted(edges), n_nodes=len(site_dimensions(cluster)))


def build(size: Size, *, boundary: str = "periodic", total_sz: float | None = None) -> Any:
    """Return the Hamiltonian as a `LocalOperator`."""
    cluster = make_cluster(size, boundary)
    space = hilbert(size, boundary=boundary, total_sz=total_sz)
    dimensions, terms = site_dimensions(cluster), [few_terms(k) for k in range(len(PATCHES))]
    merged: dict[tuple[int, ...], Any] = {}
    for patch, sites in placements(cluster):
        for support, matrix in terms[patch].items():
            acting_on = tuple(sorted(sites[i] for i in support))
            local = [dimensions[site] for site in acting_on]
            moved = embed(matrix, [acting_on.index(sites[i]) for i in support], local)
            merged[acting_on] = merged[acting_on] + moved if acting_on in merged else moved
    if total_sz is not None and not all(conserves_sz(m, s, dimensions) for s, m in merged.items()):
        raise ValueError("the terms do not conserve Sz; leave total_sz out")
    require_room(merged)
    # NetKet takes in a full matrix much faster than a sparse one.
    matrices = [m.toarray() if m.shape[0] <= 4096 else m for m in merged.values()]
    return nk.operator.LocalOperator(space, matrices, [list(sites) for sites in merged])


def require_room(terms: dict[tuple[int, ...], Any]) -> None:
    """Raise a MemoryError if NetKet's tables would not fit.

    For each term and each of its states, they list the longest row of any term, site by site.
    Three times their size leaves room for the copies that JAX makes.
    """
    states = max(matrix.shape[0] for matrix in terms.values())
    longest = max(int(np.diff(matrix.tocsr().indptr).max()) for matrix in terms.values())
    tables = 3 * len(terms) * states * longest * (max(map(len, terms)) + 2)
    need = 8 * (tables + sum(m.shape[0] ** 2 for m in terms.values() if m.shape[0] <= 4096))
    if need > MAX_GIGABYTES * 1e9:
        raise MemoryError(
            f"NetKet would need about {need / 1e9:.1f} GB for this operator; take a smaller "
            f"cluster, or raise MAX_GIGABYTES, which is {MAX_GIGABYTES:.3g}"
        )


def few_terms(patch: int) -> dict[tuple[int, ...], Any]:
    """Return h by support, or in one piece where that connects each state to fewer others."""
    terms, dimensions = local_terms(patch), patch_dimensions(patch)
    if sum(matrix.shape[0] for matrix in terms.values()) <= 2 * math.prod(dimensions):
        return terms
    return {tuple(range(len(dimensions))): patch_matrix(patch)}


def conserves_sz(matrix: Any, sites: tuple[int, ...], dimensions: list[int]) -> bool:
    lowered = np.indices([dimensions[site] for site in sites]).sum(axis=0).ravel()
    entries = matrix.tocoo()
    return bool(np.all(abs(entries.data[lowered[entries.row] != lowered[entries.col]]) < 1e-12))
