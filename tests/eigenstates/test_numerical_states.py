"""The couplings of a model come back from its ground state, as TeNPy's iDMRG finds it."""

import numpy as np
import pytest

import symparent as sp
from symparent.hamiltonians.terms import per_cell
from symparent.operators.sums import parse_expression

tenpy = pytest.importorskip("tenpy")
pytestmark = pytest.mark.filterwarnings("ignore")


def ground_state(model, start, bond):
    psi = tenpy.MPS.from_product_state(model.lat.mps_sites(), start, "infinite")
    options = {"trunc_params": {"chi_max": bond, "svd_min": 1e-10}, "max_sweeps": 20, "mixer": True}
    tenpy.algorithms.dmrg.run(psi, model, {**options, "max_trunc_err": None})
    return psi


class Biquadratic(tenpy.models.model.CouplingMPOModel):
    def init_sites(self, _):
        return tenpy.SpinSite(1)

    def init_terms(self, _):
        dot = [(0.5, "Sp", "Sm"), (0.5, "Sm", "Sp"), (1, "Sz", "Sz")]
        for c, a, b in dot:
            self.add_coupling(c, 0, a, 0, b, [1])
            for d, e, f in dot:
                self.add_coupling(0.2 * c * d, 0, f"{a} {e}", 0, f"{b} {f}", [1])


@pytest.mark.parametrize(
    "g, conserve", [(1.5, None), pytest.param(0.5, "parity", marks=pytest.mark.slow)]
)
def test_the_ising_field_comes_back_although_a_current_fits_as_well(g, conserve):
    model = tenpy.TFIChain({"L": 2, "J": 1, "g": g, "bc_MPS": "infinite", "conserve": conserve})
    solution = sp.solve(
        ground_state(model, ["up", "up"], 12),
        objective="eigenstate",
        shape="2 sites",
        space="qubit",
    )
    assert solution.status == "fit"
    found = per_cell(solution.hamiltonian).terms
    known = parse_expression(f"-(X0 X1 + X1 X2 + {g} Z0 + {g} Z1) / {max(g, 1)}")
    assert max(abs(found.get(p, 0) - known.get(p, 0)) for p in found | known) < 1e-3, solution


@pytest.mark.slow
def test_the_biquadratic_coupling_comes_back():
    model = Biquadratic({"L": 2, "lattice": "Chain", "bc_MPS": "infinite", "bc_x": "periodic"})
    network = sp.from_tenpy(ground_state(model, ["up", "down"], 40))
    named = {
        "J": "(S0.S1) + (S1.S2)",
        "K": "(S0.S1)^2 + (S1.S2)^2",
        "D": "Sz0^2 + Sz1^2",
        "J2": "(S0.S2)",
    }
    basis = sp.Basis("custom", images=False, operators=(*named.values(),), names=(*named,))
    report = sp.find_parent(network.patch(2), basis, objective="eigenstate").report
    assert report["couplings"] == pytest.approx({"J": 1, "K": 0.2, "D": 0, "J2": 0}, abs=1e-3)
    assert report["variance"] == pytest.approx(report["variances"][0], rel=0.01)
    assert report["variances"][1] > 1e3 * report["variance"]


def test_solve_points_to_the_fit_when_the_image_is_everything(cli, tmp_path):
    np.save(path := tmp_path / "A.npy", np.random.default_rng(0).standard_normal((2, 300, 300)))
    run = cli("solve", path, "--shape", "3 sites")
    assert run.code == 2
    assert "--objective eigenstate" in run.err
