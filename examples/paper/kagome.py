"""The kagome RVB state on one star."""

from dataclasses import replace
from functools import cache

import numpy as np
from matplotlib.figure import Figure

import symparent as sp
from symparent.bases.orbits import basis_orbits
from symparent.plots.panels import draw_eigenvalues
from symparent.plots.saving import new_figure
from symparent.plots.spectra import plot_spectra
from symparent.reports.solution import Solution, answer_of
from symparent.search.workspace import Workspace

FAMILIES = {
    "r, the most Heisenberg factors": {r: f"r <= {r}" for r in range(1, 5)},
    "adjacent tips, with r = 4": {n: f"{n} tip" + ("s" if n != 1 else "") for n in range(6)},
}
EXACT = ("r <= 4", "4 tips")


def basis_sizes() -> Figure:
    problem = sp.load_problem("kagome-rvb-ladder")
    bases = {basis.name: basis for basis in problem.ladder}
    setup = Workspace(replace(problem, bases=(bases["r <= 1"],))).setup()
    figure = new_figure(8, 2.8)
    for axes, (label, names) in zip(figure.subplots(1, 2), FAMILIES.items(), strict=True):
        sizes = [len(basis_orbits(setup.patch, bases[n], setup.symmetries)) for n in names.values()]
        axes.bar_label(axes.bar(list(names), sizes, log=True), fmt="{:,.0f}")
        axes.set(xticks=list(names), xlabel=label, ylabel="operators", ylim=(1, 3e4))
    return figure


@cache
def solutions() -> dict[str, Solution]:
    """The best fit on each of the ten bases. The scan builds each operator's blocks once."""
    scan = sp.scan(sp.load_problem("kagome-rvb-ladder"), objective="fit")
    for rung in scan.rungs:
        report = rung.solution.report
        infimum = report.get("cost_infimum", report["cost"])
        end = "" if report.get("attained", True) else ", not attained"
        print(f"kagome, {rung.name}: {rung.status}, F = {report['cost']:.7g}", end="")
        print(f" (infimum {infimum:.7g}{end})")
    return {rung.name: rung.solution for rung in scan.rungs}


def fits() -> Figure:
    """The least F against r and against tips, and the eigenvalues of the two exact terms."""
    figure = new_figure(8, 5.6)
    rows = zip(figure.subplots(2, 2), FAMILIES.items(), EXACT, strict=True)
    for (left, right), (label, names), exact in rows:
        costs = [solutions()[name].report["cost"] for name in names.values()]
        left.semilogy(list(names), costs, "o-")
        for x, cost in zip(names, costs, strict=True):
            text = f"{cost:.3g}" if cost > 1e-12 else "exact"
            left.annotate(text, (x, cost), (0, 6), textcoords="offset points", fontsize=8)
        left.set(xticks=list(names), xlabel=label, ylabel="least cost F")
        left.set_ylim(np.clip(min(costs) / 3, 1e-32, 1e-26), 1e7)
        left.margins(x=0.12)
        draw_eigenvalues(right, answer_of(solutions()[exact]).patches[0].spectrum)
        right.set(ylabel="eigenvalue of P", title=exact)
    left.plot(4, 1e-5, "x", color="C3", label="four tips in the paper")
    left.legend(loc="lower left", fontsize=8)
    return figure


@cache
def exact_terms() -> dict[str, sp.ParentHamiltonian]:
    if solutions.cache_info().currsize:
        return {name: solutions()[name].hamiltonian for name in EXACT}
    problem = sp.load_problem("kagome-rvb-ladder")
    scan = sp.scan(problem, ladder=[basis for basis in problem.ladder if basis.name in EXACT])
    return {rung.name: rung.solution.hamiltonian for rung in scan.rungs}


def spectra(torus: str) -> Figure:
    """The low levels of the projector term and of the two exact terms."""
    results = {
        "projector": sp.verify(sp.load_problem("kagome-rvb"), torus, levels=10, projector=True)
    }
    results |= {name: sp.verify(h, torus, levels=10) for name, h in exact_terms().items()}
    for name, result in results.items():
        print(
            f"kagome, {name}, {result.sites} sites: degeneracy {result.degeneracy}, "
            f"gap {result.gap:.8f}, overlap {result.overlap:.12f}"
        )
    return plot_spectra(list(results.values()), list(results))
