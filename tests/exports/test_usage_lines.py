"""The lines at the top of a generated module give the right levels in their own program."""

import ast
import textwrap

import numpy as np
import pytest
import scipy.sparse as sparse
from export_cases import aklt, exported, field

import symparent as sp
from symparent.exports.standalone_lowest import lowest_levels


def followed(module):
    """Run the lines of code that follow the formula in the module's docstring."""
    names = dict(vars(module))
    exec(textwrap.dedent(module.__doc__.split("Import this")[1].split("\n\n")[1]), names)
    return names


@pytest.mark.parametrize("to", ["quspin", "qiskit", "netket"])
def test_the_usage_lines_find_both_ghz_states(solved, to):
    pytest.importorskip(to)
    names = followed(exported(solved("ghz").hamiltonian, to))
    np.testing.assert_allclose(names["energies"], [0, 0, 2, 2], atol=1e-9)


@pytest.mark.parametrize("low", [[0, 0, 0, 1, 1], [-7, -1, -1, 0, 0], [0] * 5])
@pytest.mark.parametrize("phase", [1, 1j])
def test_planted_levels_come_out_with_their_copies(low, phase):
    levels = np.concatenate([low, 2 + np.arange(1195) % 9])
    turn = sparse.kron([[0.6, 0.8 * phase], [-0.8 * np.conj(phase), 0.6]], sparse.eye(600))
    matrix = (turn @ sparse.diags(levels * 1.0) @ turn.conj().T).tocsr()
    np.testing.assert_allclose(lowest_levels(matrix, k=5), low, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "sites", "raised"),
    [("aklt", 21, 1), ("aklt", 41, 1), ("aklt", 41, 0), ("spin-2-aklt", 14, 3)],
)
def test_a_quspin_sector_has_the_levels_of_the_flipped_one(solved, name, sites, raised):
    hamiltonian = solved(name).hamiltonian
    module = exported(hamiltonian, "quspin")
    most = sites * (hamiltonian.problem.patches[0].dimensions[0] - 1)
    sector, flipped = (module.build(sites, Nup=n).toarray() for n in (raised, most - raised))
    np.testing.assert_allclose(sector, sector.T, atol=1e-10)
    np.testing.assert_allclose(np.linalg.eigvalsh(sector), np.linalg.eigvalsh(flipped), atol=1e-9)


def test_all_spins_down_on_more_sites_than_quspins_integers_reach():
    built = exported(field(sp.Spin("3/2"), "Sz0"), "quspin").build(18, Nup=0)
    assert built.toarray().tolist() == [[-27]]


@pytest.mark.filterwarnings("ignore")
def test_tenpys_dmrg_finds_the_gap_with_the_advised_shift():
    tenpy = pytest.importorskip("tenpy")
    module = exported(aklt(), "tenpy")
    advised = module.__doc__.partition("options = ")[2]
    model, found = module.build(4), []
    for _ in range(2):
        start = tenpy.MPS.from_lat_product_state(model.lat, [["up"], ["down"]])
        options = {"mixer": True, "max_sweeps": 12, **ast.literal_eval(advised.strip())}
        engine = tenpy.TwoSiteDMRGEngine(start, model, options, orthogonal_to=list(found))
        energy, state = engine.run()
        found.append(state)
    levels = np.linalg.eigvalsh(exported(aklt(), "quspin").build(4).toarray())
    assert energy == pytest.approx(levels[1]) and energy > 0.1
