"""Levels and their labels against dense diagonalisation."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lattice_cases import AKLT, cluster_of, lattice_matrix, on_cells, product_chain, written

import symparent as sp
from symparent.diagonalisation import (
    blocks,
    charges,
    head_rows,
    lanczos,
    levels,
    sector_operator,
    spectrum,
)
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.real_form import real_form
from symparent.diagonalisation.sectors import sector_classes
from symparent.diagonalisation.terms import local_terms
from symparent.operators.matrices import apply_matrix
from symparent.operators.spaces import spin_matrices
from symparent.verification.terms import written_operators

HALF, ONE, QUBIT, QUTRIT = sp.Spin("1/2"), sp.Spin(1), sp.Qubit(), sp.Qudit(3)
CASES = {
    "heisenberg": ([HALF], 3, "(S0.S1) + 0.3 (S0.S2)", 8, "magnetisation flip su2"),
    "odd ring": ([HALF], 2, "(S0.S1)", 7, "magnetisation flip su2"),
    "ferromagnet": ([HALF], 2, "-(S0.S1)", 8, "magnetisation flip su2"),
    "chiral": ([HALF], 3, "(S0.S1) + 0.7 (S0.S1xS2)", 8, "magnetisation flip su2"),
    "su3 point": ([ONE], 2, "(S0.S1) + (S0.S1)^2", 5, "magnetisation flip su2"),
    "xxz": ([ONE], 2, "(S0.S1) + 0.4 Sz0 Sz1", 5, "magnetisation flip"),
    "drift": ([HALF], 2, "(S0.S1) + Sx0 Sy1 - Sy0 Sx1 + 0.3 Sz0", 8, "magnetisation"),
    "xyz": ([QUBIT], 2, "X0 X1 + 0.5 Y0 Y1 + 0.2 Z0 Z1", 8, "parity flip"),
    "odd xyz": ([QUBIT], 2, "X0 X1 + 0.5 Y0 Y1 + 0.2 Z0 Z1", 7, "parity flip"),
    "nothing": ([QUBIT], 2, "X0 Y1 + 0.5 Z0 + 0.3 X0 + 0.2 Z0 Z1", 8, ""),
    "swaps": ([QUTRIT], 2, "P(0,1)", 5, "colours"),
    "clock": ([QUTRIT], 2, "P(0,1) + E0[0,1] E1[0,2] + E0[1,0] E1[2,0]", 5, "parity"),
    "mixed": ([HALF, ONE], 2, "(S0.S1) + 0.6 (S1.S2)", 3, "magnetisation su2"),
    "staggered": ([HALF, HALF], 2, "(S0.S1) + (S1.S2) + Sz0 - Sz1", 4, "magnetisation"),
}


def chain(name):
    spaces, cells, text, length, _ = CASES[name]
    return written(on_cells(product_chain(*spaces), cells), text), length


@pytest.fixture
def iterative(monkeypatch):
    """Lanczos even in the smallest sectors."""
    monkeypatch.setattr(levels, "DENSE", 0)
    monkeypatch.setattr(levels, "DENSE_IF_CROWDED", 0)


@pytest.fixture
def as_rows(monkeypatch):
    """Sparse rows for any term, built in several slabs and applied on three threads."""
    monkeypatch.setattr(head_rows, "ROWS_FROM", 0)
    monkeypatch.setattr(head_rows, "MAX_LINKS", 1000)
    monkeypatch.setattr(charges, "SLAB", 200)
    monkeypatch.setattr(sector_operator, "THREADS_FROM", 0)
    monkeypatch.setattr(sector_operator, "thread_count", lambda: 3)


@pytest.fixture(autouse=True)
def no_gap_bound(monkeypatch):
    monkeypatch.setattr("symparent.verification.verify.gap_bound", lambda *_: None)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("symmetries", [True, False])
def test_whole_spectrum(name, symmetries):
    h, length = chain(name)
    exact = np.linalg.eigvalsh(lattice_matrix(h, length))
    result = sp.verify(h, length, levels=len(exact), symmetries=symmetries)
    assert result.levels == pytest.approx(exact, abs=1e-10)
    assert result.symmetries == (("translations", *CASES[name][-1].split()) if symmetries else ())


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("symmetries", [True, False])
def test_lanczos_counts_every_copy(name, symmetries, iterative):
    h, length = chain(name)
    exact, vectors = np.linalg.eigh(lattice_matrix(h, length))
    result = sp.verify(h, length, levels=12, symmetries=symmetries)
    ground = exact < exact[0] + 1e-9
    assert result.levels == pytest.approx(exact[:12], abs=1e-9)
    assert result.degeneracy == ground.sum()
    assert result.gap == pytest.approx(exact[ground.sum()] - exact[0], abs=1e-9)
    assert result.overlap == pytest.approx(np.linalg.norm(vectors[0, ground]) ** 2, abs=1e-6)
    assert max(level.residual for level in result.spectrum) < 1e-5


@pytest.mark.parametrize("name", CASES)
def test_rows_give_the_whole_spectrum(name, as_rows):
    test_whole_spectrum(name, True)


@pytest.mark.parametrize("name", CASES)
def test_rows_and_real_forms_count_every_copy(name, as_rows, iterative):
    test_lanczos_counts_every_copy(name, True, iterative)


def test_rows_with_too_many_values_give_way_to_tiles(as_rows, monkeypatch):
    monkeypatch.setattr(head_rows, "MAX_CODES", 20)
    assert all(isinstance(each.terms, list) for each in operators_of(*chain("heisenberg")))
    test_whole_spectrum("heisenberg", True)


def operators_of(h, size):
    model = Model.of(cluster_of(h, size), local_terms(written_operators(h)))
    assert model.suits_rows
    return [model.operator(c[0]) for c in sector_classes(model.cluster, model.symmetries)]


@pytest.mark.parametrize(
    "name", ["heisenberg", "odd ring", "chiral", "drift", "su3 point", "swaps"]
)
def test_a_real_form_is_the_sector_in_another_basis(name, as_rows):
    operators = [each for each in operators_of(*chain(name)) if each.dtype.kind == "c"]
    assert operators
    for operator in (each for each in operators if each.dimension):
        form, one = real_form(operator), np.eye(operator.dimension)
        change = np.transpose([form.vector(column) for column in one])
        matrix = np.transpose([form(column) for column in one])
        assert np.allclose(change.conj().T @ change, one, atol=1e-13)
        assert np.allclose(change.conj().T @ operator.dense() @ change, matrix, atol=1e-13)


def test_a_real_form_takes_only_a_span_that_is_real(as_rows):
    operator = next(each for each in operators_of(*chain("heisenberg")) if each.dtype.kind == "c")
    form = real_form(operator)
    u, v = np.eye(operator.dimension)[:2]
    mixed = np.transpose([form.vector(u) + sign * form.vector(v) for sign in (1j, -1j)]) / 2**0.5
    span = form.span(mixed)
    assert np.allclose(span @ span.T, np.outer(u, u) + np.outer(v, v), atol=1e-13)
    assert form.span(mixed[:, :1]) is None


def test_without_an_inversion_there_is_no_real_form(as_rows):
    assert not any(map(real_form, operators_of(*chain("nothing"))))


@pytest.mark.parametrize("size", ["2,2;-2,2", "3,1;1,-2", "3,0;0,3"])
@pytest.mark.parametrize("text", ["(S0.S3)", "Sx0 Sy2 - Sy0 Sx2", "(S0.S1xS2)"])
def test_rows_on_tilted_tori(size, text, as_rows, iterative):
    network = sp.Network.peps(np.eye(2)[0].reshape(2, 1, 1, 1, 1), space=HALF)
    h = written(on_cells(network, (2, 2)), f"(S0.S1) + 0.7 (S0.S2) + 0.4 ({text})")
    exact = np.linalg.eigvalsh(lattice_matrix(h, size))
    assert sp.verify(h, size, levels=20).levels == pytest.approx(exact[:20], abs=1e-9)


@pytest.mark.parametrize("name", ["chiral", "su3 point", "drift", "mixed", "xyz", "swaps"])
def test_quantum_numbers(name):
    """Each level exists among the dense eigenvectors with the labels that it is given."""
    h, length = chain(name)
    cluster, matrix = cluster_of(h, length), lattice_matrix(h, length)
    one, sites = np.eye(cluster.size), np.arange(len(cluster.sites))
    digits = np.indices(cluster.dimensions).reshape(len(sites), -1)
    # The state of each site moves one cell on.
    onward = np.roll(sites, -len(sites) // length)
    shift = np.moveaxis(one.reshape(*cluster.dimensions, -1), sites, onward).reshape(one.shape)
    spin = {
        axis: sum(
            apply_matrix(spin_matrices(d)[axis], [i], cluster.dimensions, one)
            for i, d in enumerate(cluster.dimensions)
        )
        for axis in "xyz"
    }
    casimir = sum(s @ s for s in spin.values())
    for level in sp.verify(h, length, levels=9).spectrum:
        numbers = level.quantum_numbers
        turn = float(Fraction(numbers["momentum"][0]))
        demands = [matrix - level.energy * one, shift - np.exp(-2j * np.pi * turn) * one]
        if "magnetisation" in numbers:
            demands.append(spin["z"] - numbers["magnetisation"] * one)
        if "flip" in numbers:
            demands.append(one[::-1] - numbers["flip"] * one)
        if "parity" in numbers:
            demands.append(np.diag(digits.sum(axis=0) % 2 - numbers["parity"]))
        for state, count in enumerate(numbers.get("colours", [])):
            demands.append(np.diag((digits == state).sum(axis=0) - count))
        if level.spin is not None:
            demands.append(casimir - level.spin * (level.spin + 1) * one)
        assert np.linalg.eigvalsh(sum(d.conj().T @ d for d in demands))[0] < 1e-9


@pytest.mark.parametrize("name", ["chiral", "drift"])
def test_rows_keep_the_sign_of_the_momentum(name, as_rows, iterative):
    test_quantum_numbers(name)


@settings(max_examples=6)
@given(
    st.sampled_from(["2,0;0,3", "2,1;-1,2", "2,2;-2,2", "3,1;1,-2", "2,0;0,2", "3,0;1,2"]),
    st.lists(st.sampled_from([0, 1, -0.6]), min_size=5, max_size=5),
)
def test_tilted_tori(size, weights):
    parts = ["(S0.S2)", "(S0.S3)", "(S0.S1xS2)", "Sz0 Sz1", "Sx0 Sy2 - Sy0 Sx2"]
    text = "(S0.S1)" + "".join(f" + ({w}) ({p})" for w, p in zip(weights, parts, strict=True))
    network = sp.Network.peps(np.eye(2)[0].reshape(2, 1, 1, 1, 1), space=HALF)
    h = written(on_cells(network, (2, 2)), text)
    exact = np.linalg.eigvalsh(lattice_matrix(h, size))
    assert sp.verify(h, size, levels=len(exact)).levels == pytest.approx(exact, abs=1e-10)


def test_several_patches():
    network = sp.Network.peps(np.eye(2)[0].reshape(2, 1, 1, 1, 1), space=HALF)
    patches = network.patch(cells=(2, 1)), network.patch(cells=(1, 2))
    h = written(sp.Problem(patches, (sp.Basis("general"),) * 2), "(S0.S1)", "0.5 Sz0 Sz1")
    exact = np.linalg.eigvalsh(lattice_matrix(h, "4x2"))
    assert sp.verify(h, "4x2", levels=30).levels == pytest.approx(exact[:30], abs=1e-10)


@pytest.mark.parametrize("chirality", [0, 0.5])
def test_a_terms_point_group_changes_no_level(chirality, monkeypatch):
    monkeypatch.setattr(blocks, "SPLIT_FROM", 4)
    monkeypatch.setattr("symparent.diagonalisation.model.SPLIT_FROM", 4)
    applied = []
    product = blocks.SplitMatrix.__matmul__
    monkeypatch.setattr(
        blocks.SplitMatrix, "__matmul__", lambda *both: applied.append(1) or product(*both)
    )
    network = sp.Network.peps(np.eye(2)[0].reshape(2, 1, 1, 1, 1), space=HALF)
    text = f"P(0,1,3,2) (1 + {chirality} I) + P(0,2,3,1) (1 - {chirality} I) + (S0.S3) + (S1.S2)"
    h = written(on_cells(network, (2, 2)), text)
    exact = np.linalg.eigvalsh(lattice_matrix(h, "4x2"))
    assert sp.verify(h, "4x2", levels=256).levels == pytest.approx(exact, abs=1e-10)
    assert len(applied) > 10


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_scale_changes_no_count(factor, iterative):
    result = sp.verify(written("aklt", f"{factor} ({AKLT})"), 6)
    assert (result.verified, result.degeneracy) == (True, 1)
    assert result.gap / factor == pytest.approx(sp.verify(written("aklt", AKLT), 6).gap)


def test_a_krylov_basis_that_is_not_kept(monkeypatch, iterative):
    h, length = chain("nothing")
    monkeypatch.setattr(lanczos, "KRYLOV_BYTES", 1000)
    exact = np.linalg.eigvalsh(lattice_matrix(h, length))
    assert sp.verify(h, length, levels=3).levels == pytest.approx(exact[:3], abs=1e-9)


def test_a_large_degeneracy_is_counted():
    """No two neighbours in state 1: the Lucas number."""
    h = written(on_cells(product_chain(QUBIT), 2), "E0[1,1] E1[1,1]")
    assert sp.verify(h, 12).degeneracy == 322
    assert sp.verify(h, 9, symmetries=False).degeneracy == 76


def test_a_degeneracy_too_large_to_count_is_bounded(monkeypatch, iterative):
    monkeypatch.setattr(spectrum, "MAX_COPIES", 20)
    h = written(on_cells(product_chain(QUBIT), 2), "E0[1,1] E1[1,1]")
    with pytest.raises(sp.UndecidedError, match="at least 21 states"):
        sp.verify(h, 9, symmetries=False)
    assert sp.verify(h, 9, symmetries=False, levels=80).degeneracy == 76


def test_lack_of_convergence_gives_no_number(monkeypatch):
    monkeypatch.setattr(lanczos, "MAX_STEPS", 5)
    with pytest.raises(sp.UndecidedError, match="did not converge"):
        sp.verify(*chain("nothing"), symmetries=False)
