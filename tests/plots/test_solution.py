from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

import symparent as sp
from symparent.plots.solution import plot_solution

AKLT = sp.load_problem("aklt")
LINEAR = replace(AKLT, bases=(replace(AKLT.bases[0], max_power=1),))


def panel(figure, label):
    (axes,) = (a for a in figure.axes if label in (a.get_xlabel(), a.get_ylabel()))
    return axes


def drawn_eigenvalues(figure):
    lines = panel(figure, "eigenvalue on the complement").lines[:-1]
    return [np.concatenate(data) for data in zip(*(line.get_data() for line in lines), strict=True)]


def test_eigenvalues_stand_at_their_total_spin(solved):
    solution = solved("aklt")
    casimirs, values = drawn_eigenvalues(plot_solution(solution))
    states = np.repeat(values, np.rint(np.sqrt(1 + 4 * casimirs)).astype(int))
    dense = np.linalg.eigvalsh(solution.hamiltonian.matrix().toarray())
    assert np.sort(states) == pytest.approx(dense[4:])


@pytest.mark.parametrize("symmetries", [(), ("u1",)])
def test_without_su2_every_eigenvalue_is_drawn(symmetries):
    solution = sp.find_parent(AKLT, symmetries=symmetries)
    dense = np.linalg.eigvalsh(solution.hamiltonian.matrix().toarray())
    assert np.sort(drawn_eigenvalues(plot_solution(solution))[1]) == pytest.approx(dense[4:])


def test_the_matrix_free_path_shows_the_two_extremes():
    figure = plot_solution(sp.find_parent(AKLT, method="matrix-free"))
    assert drawn_eigenvalues(figure)[1] == pytest.approx([1, 4])


def test_the_bars_are_the_coefficients(solved):
    axes = panel(plot_solution(solved("aklt")), "coefficient")
    names = [label.get_text() for label in axes.get_yticklabels()]
    bars = dict(zip(names, (bar.get_width() for bar in axes.patches), strict=True))
    assert bars == pytest.approx({"1": 4 / 3, "(S0.S1)": 1, "(S0.S1)^2": 1 / 3})


@pytest.mark.parametrize("max_steps", [None, 5])
def test_a_descent_shows_its_history_even_if_it_is_cut_off(max_steps):
    solution = sp.find_parent(AKLT, method="gradient", max_steps=max_steps)
    assert tuple(panel(plot_solution(solution), "cost F").lines[0].get_ydata()) == solution.history


@pytest.mark.parametrize(("objective", "words"), [("fit", "not a parent"), ("feasible", "infeas")])
def test_the_title_says_what_the_result_is(objective, words):
    assert words in plot_solution(sp.find_parent(LINEAR, objective=objective)).get_suptitle()


def test_each_patch_has_its_panels_and_a_name_stays_text(tmp_path):
    name = r"$\nonsense{ $ 50%"
    problem = sp.Problem(AKLT.patches * 2, (*AKLT.bases, *LINEAR.bases), name)
    figure = plot_solution(sp.find_parent(problem), tmp_path / "plot.svg")
    assert figure.get_suptitle().startswith(name)
    assert [part.get_suptitle() for part in figure.subfigs] == [
        "patch 0: exact",
        "patch 1: infeasible",
    ]


def test_solve_writes_the_plot(cli, tmp_path):
    assert cli("solve", "cluster", "--plot", tmp_path / "h.png").code == 0
    assert imread(tmp_path / "h.png").std() > 0.01


@pytest.mark.parametrize("name", ["h.gif", "missing/h.png"])
def test_a_bad_path_is_refused_before_solving(cli, tmp_path, name):
    run = cli("solve", "kagome-rvb", "--plot", tmp_path / name)
    assert (run.code, run.out) == (2, "")
    assert name in run.err
