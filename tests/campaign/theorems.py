"""Theorems for random injective chains with integer entries, judged by dense rings."""

import sys

import numpy as np

import symparent as sp


def random_chain(seed):
    """An integer tensor of bond dimension 2 whose products of two matrices span all four."""
    rng = np.random.default_rng(seed)
    while True:
        tensor = rng.integers(-3, 4, (2 + seed % 2, 2, 2))
        words = np.einsum("pab,qbc->pqac", tensor, tensor).reshape(-1, 4)
        if np.linalg.matrix_rank(words) == 4:
            return tensor


def ring_levels(h, length):
    (patch,) = h.problem.patches
    d, sites = patch.dimensions[0], len(patch.sites)
    whole = np.kron(h.matrix().toarray(), np.eye(d ** (length - sites))).reshape((d,) * 2 * length)
    turns = (np.roll(np.arange(length), k) for k in range(length))
    total = sum(whole.transpose(*order, *(order + length)) for order in turns)
    return np.linalg.eigvalsh(total.reshape(d**length, -1))


def judged_theorem(seed, window=None):
    """Return the theorem for the chain of this seed, once the least covered ring bears it out."""
    tensor = random_chain(seed)
    patch = sp.Network.mps(tensor).patch(3 if len(tensor) == 2 else 2)
    proof = sp.prove(sp.find_parent(patch, sp.Basis("general")), lattice=True, window=window)
    facts = proof.verdict.lattice
    # Where no covered ring is within reach, the bound is far below the gap of any ring.
    levels = ring_levels(proof.hamiltonian, min(facts.from_cells, 11 if len(tensor) == 2 else 7))
    assert facts.ground_states in (None, np.sum(levels < 1e-10))
    assert facts.gap is None or facts.gap <= levels[levels > 1e-10].min()
    return facts


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        facts = judged_theorem(seed)
        print(
            seed, facts.ground_states, facts.gap and float(facts.gap), facts.from_cells, flush=True
        )
