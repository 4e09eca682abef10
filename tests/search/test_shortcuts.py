"""Answers that skip the blocks or the search, against the routes that skip nothing."""

import numpy as np
import plain
import pytest
import scipy.linalg

import symparent as sp
from symparent.assess import complement, levels
from symparent.networks.image import Image
from symparent.operators.local_sum import LocalSum
from symparent.operators.sums import parse_expression
from symparent.search import costs, matrix_free
from symparent.search.workspace import Workspace

MOTZKIN = sp.Network.mps(np.array([np.eye(4, k=rise) for rise in (1, 0, -1)]))


@pytest.fixture
def vectors_first(monkeypatch):
    monkeypatch.setattr("symparent.search.in_basis.has_long_rows", lambda *_: True)


def test_a_zero_mode_refutes_what_the_blocks_refute(vectors_first):
    patch = MOTZKIN.patch(4)
    basis = sp.bases.general(patch, range=1)
    quick = sp.scan(patch, ladder=[basis]).rungs[0].solution
    slow = sp.find_parent(patch, basis, method="blocks")
    assert quick.report["path"] == "matrix-free"
    assert quick.status == slow.status == "infeasible"
    assert quick.report["null_space"] == slow.report["null_space"] > 0


def test_an_empty_null_space_needs_no_blocks(vectors_first):
    patch = plain.random_chain(0, 2, 3, 5)
    basis = sp.bases.general(patch, range=1)
    quick, slow = (sp.find_parent(patch, basis, method=m) for m in ("auto", "blocks"))
    assert (quick.status, quick.report["path"]) == (slow.status, "matrix-free")
    assert quick.report["null_space"] == slow.report["null_space"] == 0


@pytest.mark.parametrize("name", ["aklt", "majumdar-ghosh", "cluster", "ghz"])
def test_a_basis_with_a_parent_term_is_not_refuted(vectors_first, name):
    problem = sp.load_problem(name)
    assert matrix_free.refutation(Workspace(problem).setup()).claim == "undecided"
    assert sp.scan(problem, ladder=problem.bases).status == "exact"


def test_semidefinite_bonds_need_no_search(monkeypatch):
    patch = plain.chain("aklt", 5)
    monkeypatch.setattr(matrix_free, "cutting_planes", None)
    solution = sp.find_parent(patch, sp.bases.heisenberg(patch, range=1), method="matrix-free")
    plain.assert_parent_term(solution.hamiltonian.matrix().toarray(), plain.dense_image(patch))


def test_semidefinite_bonds_with_too_large_a_kernel_are_not_taken_on_trust():
    patch = plain.chain("aklt", 4)
    basis = sp.bases.heisenberg(patch, supports=[(0, 1), (2, 3)])
    assert (
        matrix_free.solve_matrix_free(Workspace(sp.Problem((patch,), (basis,))).setup()).claim
        == "exact"
    )
    assert sp.find_parent(patch, basis, method="matrix-free").status == "infeasible"


def test_a_basis_of_all_operators_gives_the_projector():
    patch = plain.chain("aklt", 5)
    solution, image = sp.find_parent(patch, sp.Basis("general")), plain.dense_image(patch)
    assert (solution.status, solution.report["path"]) == ("exact", "canonical")
    projector = np.eye(patch.size) - image @ image.conj().T
    assert abs(solution.hamiltonian.matrix().toarray() - projector).max() < 1e-12


def test_threads_share_a_product_without_changing_it(monkeypatch):
    patch = plain.chain("aklt", 4)
    matrix = sp.find_parent(patch, sp.bases.heisenberg(patch, range=1)).hamiltonian.matrix()
    monkeypatch.setattr(complement, "_SHARED", 0)
    monkeypatch.setattr(complement, "thread_count", lambda: 3)
    ends = complement.ComplementOperator(matrix, patch.image()).extremes(1e-9)
    assert ends == pytest.approx(np.linalg.eigvalsh(matrix.toarray())[[4, -1]])


@pytest.mark.parametrize(
    ("cells", "basis", "words"),
    [
        (8, sp.Basis("general"), "products and the limit"),
        (14, sp.Basis("heisenberg", range=1), "or more operators on 4,782,969 states"),
    ],
)
def test_a_limit_is_met_before_any_contraction(monkeypatch, cells, basis, words):
    monkeypatch.setenv("SYMPARENT_MEMORY_GB", "2")
    monkeypatch.setattr("symparent.networks.contraction._image", None)
    with pytest.raises(sp.LimitError, match=words):
        sp.find_parent(plain.chain("aklt", cells), basis)
    (rung,) = sp.scan(plain.chain("aklt", cells), ladder=[basis]).rungs
    assert (rung.status, words in rung.refusal) == ("too large", True)


def test_inspecting_and_regions_meet_their_limits_as_early(monkeypatch):
    monkeypatch.setattr("symparent.networks.contraction._image", None)
    patch = plain.chain("aklt", 8)
    with pytest.raises(sp.LimitError, match="products and the limit"):
        Workspace(sp.Problem((patch,), (sp.Basis("general"),))).shared(0, solving=False)
    with pytest.raises(sp.LimitError, match="smaller region"):
        sp.find_parent(patch, objective="projectors", region=30)


def test_the_early_estimate_is_no_higher_than_the_true_one(monkeypatch):
    patch = plain.chain("aklt", 8)
    setup = Workspace(sp.Problem((patch,), (sp.bases.heisenberg(patch, range=1),))).setup()
    need = costs.estimate_path(setup.image, setup.symmetries, len(setup.orbits), "blocks").memory
    monkeypatch.setenv("SYMPARENT_MEMORY_GB", str(need / 1e9))
    costs.require_any_path(patch, setup.basis, "blocks")
    monkeypatch.setenv("SYMPARENT_MEMORY_GB", "0.3")
    with pytest.raises(sp.LimitError):
        costs.require_any_path(patch, setup.basis, "blocks")


@pytest.mark.parametrize("change", ["", "anisotropic term", "polarised image"])
def test_one_magnetisation_stands_for_all_only_under_su2(monkeypatch, change):
    monkeypatch.setattr(levels, "_DENSE_UP_TO", 10)
    monkeypatch.setattr(levels, "_VAST", 0)
    patch = plain.chain("aklt", 4)
    text = " + ".join(f"(S{i}.S{i + 1}) + 1/3 (S{i}.S{i + 1})^2 + 2/3" for i in range(3))
    text += " + Sz0 Sz1 Sz2^2 Sz3^2" * (change == "anisotropic term")
    h, image = LocalSum.of(parse_expression(text).items(), patch.dimensions), patch.image()
    if change == "polarised image":  # the zero mode that is left out has Sz = 1
        lowered = np.indices(patch.dimensions).sum(axis=0).ravel()
        kept = scipy.linalg.orth(image.basis() * (lowered >= 4)[:, None], 1e-9)
        image = Image.of_basis(patch.dimensions, kept, image.precision)
    assert (levels._least_magnetised(h, image) is None) == bool(change)
    rest = scipy.linalg.null_space(image.basis().T)
    found, true = levels.measure(h, image), np.linalg.eigvalsh(rest.T @ h.dense() @ rest)
    assert (found.least, found.greatest) == pytest.approx(true[[0, -1]], abs=1e-6)
