"""The AKLT chain on three and four sites."""

import numpy as np
from matplotlib.figure import Figure

import symparent as sp
from symparent.plots.panels import draw_eigenvalues, draw_history
from symparent.plots.saving import new_figure
from symparent.reports.solution import answer_of

STEPS = 4000


def descent() -> Figure:
    """The cost against the step, for both step rules, and the eigenvalues of P at the end."""
    figure = new_figure(8, 5.6)
    chain = sp.load_problem("aklt").network
    for sites, (above, below) in zip((3, 4), figure.subplots(2, 2).T, strict=True):
        patch = chain.patch(cells=sites)
        basis = sp.bases.heisenberg(patch, supports=patch.nearest_pairs())
        for step in ("constant", "adaptive"):
            solution = sp.find_parent(
                patch, basis, method="gradient", step=step, max_steps=STEPS, symmetries=()
            )
            draw_history(above, solution.history, label=f"{step} step")
            below_goal = np.flatnonzero(np.array(solution.history) < 1e-12)
            reached = f"F < 1e-12 at step {below_goal[0]}" if len(below_goal) else "not at 1e-12"
            print(f"AKLT, {sites} sites, {step}: {reached}; F = {solution.history[-1]:.1e} at last")
        above.set_title(f"AKLT, {sites} sites")
        above.legend()
        draw_eigenvalues(below, answer_of(solution).patches[0].spectrum)
        below.set_ylabel("eigenvalue of P")
    return figure
