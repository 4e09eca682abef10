"""The toric code on twelve sites."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import hadamard

import symparent as sp
from symparent.plots.panels import draw_coefficients, draw_eigenvalues, draw_history
from symparent.plots.saving import new_figure
from symparent.reports.solution import answer_of
from symparent.search.workspace import Workspace
from symparent.solvers.gradient import descend

PARITY_STEPS = 12  # each diagonalises four matrices of about 1,000 rows


def descent() -> Figure:
    """The projector in Pauli strings, the cost, the coefficients, and the eigenvalues of P."""
    figure = new_figure(8, 5.6)
    strings, cost, coefficients, eigenvalues = figure.subplots(2, 2).flat
    problem = sp.load_problem("toric-code")
    setup = Workspace(problem).setup()

    weights = weight_by_letters(setup.image.basis())
    strings.bar(range(len(weights)), np.where(weights > 1e-20, weights, 0), log=True)
    strings.set(xlabel="Pauli letters", ylabel="sum of squared coefficients", title="The projector")
    strings.set_xticks(range(0, len(weights), 2))

    (result,) = answer_of(sp.solve(problem, method="gradient")).patches
    draw_history(cost, result.history, label=f"all symmetries, {len(setup.blocks)} blocks")
    print(
        f"toric code: {len(setup.orbits)} operators, at rest after {result.figures['steps']} steps"
    )

    # The same symmetrised operators, in the blocks of the products of all Z and of all X alone.
    coarse = Workspace(replace(problem, symmetries=("parity", "real"))).setup()
    whole = [replace(orbit, seed=tuple(orbit.weighted())) for orbit in setup.orbits]
    history = descend(replace(coarse, orbits=whole).matrices, max_steps=PARITY_STEPS).history
    label = f"parities alone, {len(coarse.blocks)} blocks"
    draw_history(cost, history, label=label, marker="o", mfc="none", linestyle="none")
    apart = abs(np.array(history) / result.history[: len(history)] - 1).max()
    print(f"toric code: with the parities alone, the first costs differ by {apart:.0e} at most")
    cost.set_xscale("symlog", linthresh=10)
    cost.set(xlim=(-0.5, None), title="Adaptive descent")
    cost.legend(fontsize=8)

    draw_coefficients(coefficients, result.finding.terms)
    coefficients.set_title(f"The {len(result.finding.terms)} non-zero terms of {len(setup.orbits)}")
    draw_eigenvalues(eigenvalues, result.spectrum)
    eigenvalues.set(ylabel="eigenvalue of P", title="By parity")
    return figure


def weight_by_letters(image: np.ndarray) -> np.ndarray:
    """The squared coefficients of 1 - image @ image.T in Pauli strings, summed by length."""
    states = np.arange(len(image))
    projector = np.eye(len(image)) - image @ image.conj().T
    # Row x holds the entries that flip the qubits x; its Walsh transform sorts out the Zs.
    flipping = projector[states, states[:, None] ^ states]
    used = np.flatnonzero(abs(flipping).max(axis=1) > 1e-13)
    coefficients = flipping[used] @ hadamard(len(image), float) / len(image)
    letters = np.bitwise_count(used[:, None] | states)
    return np.bincount(letters.ravel(), abs(coefficients.ravel()) ** 2)
