import re
from functools import cache

import numpy as np
import pytest
from dense_fermions import KITAEV, chain_matrix, graded_tensor, problem_of, product, written

import symparent as sp
from symparent.runtime.files import builtin_files
from symparent.search.given import given_in

CLUSTERS = {1: {}, -1: {"closure": "antiperiodic"}, 0: {"boundary": "open"}}
CASES = {"spinless": (2, 6), "electrons": (4, 3), "hubbard": (4, 3)}
HUBBARD = "3 Nup0 Ndn0 + N0 + 2 N1 + 1/3 - (exp(I/3) (Cdagup0 Cup1 + Cdagdn0 Cdn1) + h.c.)"


@cache
def hamiltonian(name):
    if name == "hubbard":
        return given_in(problem_of(np.eye(4)[0].reshape(4, 1, 1), 2, "electron"), HUBBARD, None)
    d = CASES[name][0]
    tensor = graded_tensor(2, d, is_complex=True)
    problem = problem_of(tensor, 3, "fermion") if d == 2 else problem_of(tensor, 2, "electron")
    return sp.solve(problem).hamiltonian


@cache
def expected(name, closure):
    d, sites = CASES[name]
    return chain_matrix(written(hamiltonian(name)), [d] * sites, closure)


def module(source, target):
    pytest.importorskip(target)
    names = {}
    exec(sp.export(source, target), names)
    return names


def in_our_order(matrix, name):
    """Return a matrix on modes, with the states of each electron as empty, up, down and both."""
    d, sites = CASES[name]
    order = np.arange(len(matrix)).reshape([d] * sites)
    for axis in range(sites if d == 4 else 0):
        order = order.take([0, 2, 1, 3], axis)
    return matrix[np.ix_(order.ravel(), order.ravel())]


def same_levels(matrix, other):
    return np.allclose(np.linalg.eigvalsh(matrix), np.linalg.eigvalsh(other))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("closure", CLUSTERS)
class TestEveryLibrary:
    def test_openfermion(self, name, closure):
        operator = module(hamiltonian(name), "openfermion")["build"](
            CASES[name][1], **CLUSTERS[closure]
        )
        from openfermion import get_sparse_operator

        found = in_our_order(get_sparse_operator(operator, 6).toarray(), name)
        assert np.allclose(found, expected(name, closure))

    def test_qiskit(self, name, closure):
        operator = module(hamiltonian(name), "qiskit")["build"](CASES[name][1], **CLUSTERS[closure])
        order = np.arange(64).reshape([2] * 6).T.ravel()
        found = in_our_order(operator.to_matrix()[np.ix_(order, order)], name)
        assert np.allclose(found, expected(name, closure))

    def test_quspin(self, name, closure):
        operator = module(hamiltonian(name), "quspin")["build"](CASES[name][1], **CLUSTERS[closure])
        assert "fermion" in type(operator.basis).__name__
        assert same_levels(operator.toarray(), expected(name, closure))

    @pytest.mark.filterwarnings("ignore:\\s*WARNING")
    def test_netket(self, name, closure):
        operator = module(hamiltonian(name), "netket")["build"](CASES[name][1], **CLUSTERS[closure])
        assert same_levels(operator.to_numba_operator().to_dense(), expected(name, closure))

    def test_tenpy(self, name, closure):
        model = module(hamiltonian(name), "tenpy")["build"](CASES[name][1], **CLUSTERS[closure])
        from tenpy.algorithms.exact_diag import ExactDiag

        (exact := ExactDiag(model)).build_full_H_from_mpo()
        assert same_levels(exact.full_H.to_ndarray(), expected(name, closure))

    def test_itensor(self, name, closure):
        d, sites = CASES[name]
        text = sp.export(hamiltonian(name), "itensor", **{"torus" if closure else "open": sites})
        assert f'siteinds("{"Fermion" if d == 2 else "Electron"}", {sites};' in text
        total = 0
        for value, operators in re.findall(r'^os \+= (.*?), (".*)$', text, re.M):
            factors = re.findall(r'"([CN]\w*)", (\d+)', operators)
            word = " ".join(f"{letter}{int(site) - 1}" for letter, site in factors)
            total = total + eval(value, {"closure": closure}) * product(word, [d] * sites)
        assert np.allclose(total, expected(name, closure))


def test_sectors_are_given_only_where_they_are_conserved():
    counts = sum(product(f"Nup{k}", [4] * 3) + 9 * product(f"Ndn{k}", [4] * 3) for k in range(3))
    states = np.flatnonzero(counts.diagonal() == 2 + 9)
    block = expected("hubbard", 1)[np.ix_(states, states)]
    quspin, netket = (module(hamiltonian("hubbard"), target) for target in ("quspin", "netket"))
    assert same_levels(quspin["build"](3, Nf=(2, 1)).toarray(), block)
    assert same_levels(
        netket["build"](3, n_fermions_per_spin=(1, 2)).to_numba_operator().to_dense(), block
    )
    moves = quspin["translations"](3)[0]
    parts = [quspin["build"](3, Nf=(2, 1), kx=(moves, k)).eigvalsh() for k in range(3)]
    assert np.allclose(np.sort(np.concatenate(parts)), np.linalg.eigvalsh(block))
    for target, option in (("quspin", "Nf"), ("netket", "n_fermions"), ("tenpy", "conserve")):
        with pytest.raises(ValueError, match="conserve"):
            module(hamiltonian("spinless"), target)["build"](6, **{option: 2})


def test_projectors_and_families_are_written_in_fermions():
    projectors = sp.solve(problem_of(KITAEV, 2), objective="projectors").hamiltonian
    found = module(projectors, "quspin")["build"](6, closure="antiperiodic").eigvalsh()
    assert np.allclose(found[:5], sp.verify(projectors, 6, closure="antiperiodic", levels=5).levels)
    tensor = sp.Tensor([[[1, 0], [0, 1]], [[0, "g"], ["g", 0]]], parameters={"g": 2})
    family = sp.solve(problem_of(tensor, 2), symbolic=True).hamiltonian
    found = module(family, "quspin")["build"](6, g=3).eigvalsh()
    assert np.allclose(found, np.linalg.eigvalsh(chain_matrix(written(family.at(g=3)), [2] * 6, 1)))


def test_formats_without_the_seam_refuse():
    for target in ("script", "xdiag"):
        with pytest.raises(sp.InputError, match="fermion"):
            sp.export(hamiltonian("spinless"), target)
    with pytest.raises(sp.InputError, match="space fermion or electron"):
        sp.export(sp.solve("ghz"), "openfermion")


def test_the_terms_at_the_ends_are_exported(tmp_path):
    text = builtin_files(".toml")["kitaev"].read_text().replace('"2 sites"', '"3 sites"')
    text = text.replace(
        '[[1, 0], [0, 1]], [[0, "g"], ["g", 0]]', "[[1, 0], [0, 0]], [[0, 2], [1, 0]]"
    )
    (tmp_path / "pairs.toml").write_text(text + "[boundary]\nleft = [1, 0]\nright = [1, 0]\n")
    solution = sp.solve(tmp_path / "pairs.toml")
    result = sp.verify(solution, open=6, levels=6)
    assert result.verified and result.degeneracy == 1
    operator = module(solution.hamiltonian, "quspin")["build"](6, boundary="open")
    assert np.allclose(np.linalg.eigvalsh(operator.toarray())[:6], result.levels)
