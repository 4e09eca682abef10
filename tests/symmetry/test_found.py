"""On-site symmetries that are found from the state, in any frame."""

import known_models as known
import numpy as np
import plain
import pytest
from scipy.stats import unitary_group

import symparent as sp
from symparent.search.workspace import Workspace
from symparent.symmetry.found import common_group


def two_charges():
    """Hopping on a triangle of bond states conserves two charges."""
    tensor = np.zeros((7, 3, 3))
    tensor[0] = np.diag([1.0, 2.0, 3.5])
    for k, (a, b) in enumerate(np.argwhere(~np.eye(3, dtype=bool)), 1):
        tensor[k, a, b] = 1 + k / 7
    return tensor


def symplectic():
    """The adjoint of Sp(6) on the bonds' six states, as the 14 traceless antisymmetric forms."""
    form = np.kron(np.eye(3), [[0, 1], [-1, 0]])
    pairs = [
        np.outer(a, b) - np.outer(b, a) for k, a in enumerate(np.eye(6)) for b in np.eye(6)[:k]
    ]
    flat = np.array([p - form * np.sum(p * form) / 6 for p in pairs]).reshape(15, -1)
    return np.linalg.svd(flat)[2][:14].reshape(14, 6, 6) @ form


PAULI = known.gamma_matrices(3)
STATES = {
    "SU(2)": (PAULI, 2),
    "SO(5)": (known.gamma_matrices(5), 2),
    "SO(7)": (known.gamma_matrices(7), 2),
    "SU(3)": (known.gell_mann(3), 2),
    "SU(4)": (known.gell_mann(4), 2),
    "Sp(6)": (symplectic(), 2),
    "U(1) x U(1)": (two_charges(), 3),
    "U(1)": (PAULI * np.array([1, 1, 2])[:, None, None], 3),
    "Z2 x Z2": (PAULI * np.array([1, 2, 3])[:, None, None], 3),
    "Z3 x Z3 on two sublattices": (known.cluster_tensor(3), 3),
    "Z2 x Z2 on two sublattices": (known.cluster_tensor(2), 3),
    "SU(2), padded": (np.pad(PAULI, [(0, 3), (0, 0), (0, 0)]), 2),
    "": (np.random.default_rng(0).standard_normal((3, 2, 2)), 3),
}


def chain(name, seed):
    tensor, cells = STATES[name]
    turn = (
        np.eye(len(tensor)) if seed is None else unitary_group.rvs(len(tensor), random_state=seed)
    )
    return sp.Network.mps(np.tensordot(turn, tensor, 1), space=sp.Qudit(len(tensor))).patch(cells)


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize("name", STATES)
def test_the_group_is_named_and_its_generators_keep_the_dense_image(name, seed):
    patch = chain(name, seed)
    group = common_group([(patch.sites, patch.image())])
    assert group.name == name.removesuffix(", padded")
    image, sites = plain.dense_image(patch), range(len(patch.sites))
    sums = [
        sum(plain.on_sites({i: g[i]}, patch.dimensions) for i in sites) for g in group.hermitian
    ]
    strings = [plain.on_sites(dict(enumerate(g)), patch.dimensions) for g in group.unitaries]
    for matrix in sums + strings:
        moved = matrix @ image
        assert np.allclose(image @ (image.conj().T @ moved), moved)


@pytest.mark.parametrize("seed", [None, 2])
def test_the_blocks_of_su3_are_its_irreps(seed):
    setup = Workspace(sp.Problem((chain("SU(3)", seed),), (sp.Basis("invariant"),))).setup()
    found = sorted((b.multiplicity, b.image_size, b.complement_size) for b in setup.blocks)
    assert found == [(1, 1, 0), (8, 1, 1), (10, 0, 1), (10, 0, 1), (27, 0, 1)]


@pytest.mark.parametrize("seed", [None, 3])
@pytest.mark.parametrize("name", ["SU(2)", "SO(5)", "SU(3)", "U(1)", "Z2 x Z2"])
def test_the_invariant_family_holds_the_projector(name, seed):
    patch = chain(name, seed).network.patch(2)
    solution = sp.find_parent(patch, sp.bases.invariant(patch), objective="margin")
    image = plain.dense_image(patch)
    h = solution.hamiltonian.matrix().toarray()
    assert np.allclose(h, np.eye(len(h)) - image @ image.conj().T, atol=1e-6)


def test_inspect_names_the_group(cli):
    assert cli("inspect", "su3-aklt", "--json").json["on_site_group"] == "SU(3)"
    assert "on-site group    SU(2)" in cli("inspect", "aklt").out


@pytest.mark.parametrize(
    "name",
    [
        "shastry-sutherland",
        "ghz",
        pytest.param("majumdar-ghosh", marks=pytest.mark.slow),
        pytest.param("su3-kagome-simplex", marks=pytest.mark.slow),
    ],
)
def test_the_invariant_family_agrees_with_the_general_one(name):
    problem = sp.load_problem(name)
    for reach in (1, None):
        found, wanted = (
            sp.find_parent(problem, sp.Basis(family, range=reach), objective="margin")
            for family in ("invariant", "general")
        )
        assert found.status == wanted.status
        assert found.margin == pytest.approx(wanted.margin, abs=1e-6)


def test_a_bare_chain_whose_canonical_patch_is_large_is_taken_on_a_bond():
    tensor = known.gamma_matrices(5)
    assert sp.inspect(tensor, legs="plr").report["on_site_group"] == "SO(5)"
    solution = sp.solve(tensor, legs="plr")
    assert "(J0.J1)^2 + 5 (J0.J1) + 4" in solution.report["formula"]
    assert np.allclose(solution.hamiltonian.matrix().toarray(), 10 * known.symmetric_traceless(5))


def test_a_support_that_is_too_large_is_refused_before_its_parts_are_listed():
    with pytest.raises(sp.LimitError, match="more than 1,024 states"):
        sp.find_parent(chain("SO(5)", None).network.patch(5), sp.Basis("invariant"))
