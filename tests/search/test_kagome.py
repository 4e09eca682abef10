"""The kagome RVB star: every basis of the paper.

The figures come from a separate NumPy calculation that shares no code with the package.
"""

from dataclasses import replace

import plain
import pytest

import symparent as sp

# operators, independent ones, null space, best margin
TABLE = {
    "r <= 1": (10, 10, 0, None),
    "r <= 2": (155, 155, 1, None),
    "r <= 3": (1375, 1375, 51, None),
    "r <= 4": (5835, 5235, 2817, 0.847162),
    "0 tips": (17, 17, 1, None),
    "1 tip": (95, 95, 2, None),
    "2 tips": (297, 290, 25, None),
    "3 tips": (987, 928, 200, None),
    "4 tips": (2986, 2730, 1022, 0.380239),
    "5 tips": (5673, 5095, 2726, 0.838913),
}
slow = pytest.mark.slow


def row(name):
    problem = sp.load_problem("kagome-rvb-ladder")
    return replace(problem, bases=tuple(basis for basis in problem.ladder if basis.name == name))


def assert_dense_kernel_is_the_image(solution, folder):
    solution.save(folder / "h.json")
    h = plain.dense_from_file(folder / "h.json", (2,) * 12)
    plain.assert_parent_term(h, plain.dense_image(solution.problem.patches[0]))


@pytest.mark.parametrize("left_out", [("r <= 3", "5 tips"), pytest.param((), marks=slow)])
def test_the_rows_of_the_table(tmp_path, left_out):
    problem = sp.load_problem("kagome-rvb-ladder")
    scan = sp.scan(problem, ladder=[b for b in problem.ladder if b.name not in left_out])
    assert [rung.name for rung in scan.rungs] == [name for name in TABLE if name not in left_out]
    for rung in scan.rungs:
        report, (*counts, margin) = rung.solution.report, TABLE[rung.name]
        assert [
            report[key] for key in ("operators", "independent_operators", "null_space")
        ] == counts
        assert (report["image_dimension"], report["complement_dimension"]) == (365, 3731)
        assert rung.status == ("exact" if margin else "infeasible")
    assert scan.simplest.name == "4 tips"
    (largest,) = (rung.solution for rung in scan.rungs if rung.name == "r <= 4")
    assert_dense_kernel_is_the_image(largest, tmp_path)


@slow
@pytest.mark.parametrize("name", ["4 tips", "r <= 4", "5 tips"])
def test_the_best_margin(name, tmp_path):
    solution = sp.find_parent(row(name), objective="margin")
    assert solution.margin == pytest.approx(TABLE[name][3], abs=1e-6)
    assert_dense_kernel_is_the_image(solution, tmp_path)


@pytest.mark.parametrize(
    ("name", "kernel"),
    [
        ("r <= 2", 1316),
        pytest.param("3 tips", 423, marks=slow),
        pytest.param("r <= 3", 669, marks=slow),
        pytest.param("2 tips", 725, marks=slow),
    ],
)
def test_the_smallest_kernel(name, kernel):
    solution = sp.find_parent(row(name), objective="semidefinite")
    assert (solution.status, solution.report["kernel_dimension"]) == ("semidefinite", kernel)


@pytest.mark.parametrize(
    "name", ["2 tips", pytest.param("3 tips", marks=slow), pytest.param("4 tips", marks=slow)]
)
def test_gauge_scale_and_order_change_nothing(name):
    solution = sp.find_parent(plain.reordered(plain.regauged(row(name), 0, 1e8), 0))
    assert solution.report["null_space"] == TABLE[name][2]
    assert solution.status == ("exact" if TABLE[name][3] else "infeasible")
