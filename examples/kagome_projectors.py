"""Weigh the five projectors of the kagome RVB state for the largest gap on 18 sites.

    symparent solve kagome-rvb --objective projectors -o five.json
    python examples/kagome_projectors.py five.json weighted.json

The mean energy of all states is held fixed. The gap is concave in the weights, so the best weights
on the span of the excited states found so far converge to the best of all.
"""

import sys
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, eigsh

import symparent as sp
from symparent.hamiltonians.terms import per_cell
from symparent.linalg.echelon import echelon, orthonormal
from symparent.operators.matrices import factor_matrix
from symparent.operators.spaces import offsets
from symparent.symmetry.sectors import charges

h = sp.load_hamiltonian(sys.argv[1])
torus = h.problem.network.torus("3,0;0,2")
sites = [sp.Site(name, cell) for cell in torus.cells for name in h.problem.network.physical]
shape = (2,) * len(sites)
states = np.flatnonzero(charges(shape) == len(sites) // 2)


def overlaps(term):
    """Return M, with M^T M the term's sum over the torus at zero magnetisation, and its mean."""
    cell, rows, mean = per_cell(replace(h, terms=(term,))), [], 0
    for (factor,), weight in cell.terms.items():
        projector = factor_matrix(factor, shape)
        vectors = echelon(orthonormal(projector, 0.5), 1e-12)
        vectors *= np.sqrt(weight.real) / np.linalg.norm(vectors, axis=0)
        mean += weight.real * np.trace(projector) / len(projector)
        for by in torus.cells:
            moved = (cell.sites[i].shifted(by) for i in factor.sites)
            placed = tuple(sites.index(sp.Site(s.name, torus.reduce(s.cell))) for s in moved)
            rest = tuple(i for i in range(len(sites)) if i not in placed)
            order = np.argsort(np.add.outer(offsets(placed, shape), offsets(rest, shape)).ravel())
            whole = sparse.kron(sparse.csr_array(vectors.T), sparse.identity(2 ** len(rest)), "csc")
            part = whole[:, order[states]].tocsr()
            rows.append(part[np.diff(part.indptr) > 0])
    return sparse.vstack(rows, "csr"), mean


def excited(weights):
    """Return the gap at the mean energy of equal weights, and some low excited states."""
    whole = sparse.vstack([np.sqrt(w) * m for w, m in zip(weights, matrices, strict=True)], "csr")
    total = LinearOperator((len(states),) * 2, lambda v: whole.T @ (whole @ v))
    start = total @ np.random.default_rng(0).standard_normal(len(states))
    levels, vectors = eigsh(total, 12, which="SA", v0=start, ncv=60, tol=1e-4)
    return levels[levels > 1e-7][0] * means.sum() / (means @ weights), vectors[:, levels > 1e-7]


matrices, means = zip(*map(overlaps, h.terms), strict=True)
means, weights, known, tried = np.array(means), np.ones(len(h.terms)), [], []
for _ in range(5):
    gap, vectors = excited(weights)
    print(f"weights {weights.astype(int)}: gap {gap:.5f}", flush=True)
    tried.append((gap, tuple(weights)))
    known.append(vectors)
    basis = orthonormal(np.hstack(known), 1e-3)
    small = np.array([(m @ basis).T @ (m @ basis) for m in matrices])

    def lost(logs, small=small):
        return -np.linalg.eigvalsh(np.tensordot(np.exp(logs), small, 1))[0] / (means @ np.exp(logs))

    best = np.exp(minimize(lost, np.log(weights), method="Nelder-Mead").x)
    # Small whole numbers, none of which may fade out.
    weights = np.maximum(np.round(24 * best / best.max()), 1)

weights = np.array(max(tried)[1], int)
weights //= np.gcd.reduce(weights)
terms = [replace(t, coefficient=t.coefficient * w) for t, w in zip(h.terms, weights, strict=True)]
report = {key: h.report[key] for key in ("status", "lattice", "kernel_dimension")}
problem = replace(h.problem, name="Kagome RVB in five projectors")
replace(h, problem=problem, terms=tuple(terms), report=report).save(sys.argv[2])
