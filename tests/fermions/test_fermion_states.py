import warnings

import numpy as np
import pytest
from dense_fermions import KITAEV_TERM, product

import symparent as sp
from symparent.hamiltonians.terms import per_cell
from symparent.operators.sums import parse_expression


def test_the_majorana_chain_has_equal_hopping_and_pairing():
    solution = sp.solve("majorana")
    known = parse_expression("(1 - (Cdag0 - C0)(Cdag1 + C1)) / 2", [sp.Fermion()] * 2)
    assert per_cell(solution.hamiltonian).terms == pytest.approx(known)
    assert [sp.verify(solution, **at).degeneracy for at in ({"torus": 8}, {"open": 8})] == [1, 2]


def test_the_answer_is_sorted_into_its_parts():
    lines = str(sp.solve("kitaev", closest_to=KITAEV_TERM).hamiltonian).splitlines()
    assert [" ".join(line.split()) for line in lines[1:5]] == [
        "hopping - 1/2 Cdag0 C1 + h.c.",
        "pairing - 1/2 Cdag0 Cdag1 + h.c.",
        "potential - 3 N0",
        "interaction 9/8 N0 N1",
    ]


@pytest.mark.parametrize("closure", ["periodic", "antiperiodic"])
@pytest.mark.parametrize("ring", [9, 12, 15])
def test_the_laughlin_state_has_three_ground_states(solved, ring, closure):
    result = sp.verify(solved("laughlin-thin-torus"), ring, closure=closure)
    assert result.verified and result.degeneracy == result.explained_degeneracy == 3
    assert result.spectrum[0].quantum_numbers["particles"] == ring // 3


@pytest.mark.parametrize("conserve", ["N", "parity", None])
def test_tenpys_electrons_keep_their_signs(conserve):
    pytest.importorskip("tenpy")
    from tenpy.networks.mps import MPS
    from tenpy.networks.site import SpinHalfFermionSite

    site = SpinHalfFermionSite(conserve, conserve and "Sz")
    pair = MPS.from_product_state([site] * 2, ["up", "down"], unit_cell_width=2)
    for names in (["full", "empty"], ["down", "up"]):
        pair = pair.add(MPS.from_product_state([site] * 2, names, unit_cell_width=2), 1, 2)
    psi = MPS.from_product_mps_covering([pair], [[0, 1]], bc="infinite", unit_cell_width=2)
    patch = sp.from_tenpy(psi).patch(1)
    assert patch.spaces == (sp.Electron(),) * 2
    (state,) = patch.image().basis().T
    for ours, theirs in (("Cdagup0 Cup1", ("Cdu", "Cu")), ("Cdagdn0 Cdn1", ("Cdd", "Cd"))):
        expected = psi.expectation_value_term([(theirs[0], 0), (theirs[1], 1)])
        assert abs(expected) > 0.1
        assert np.vdot(state, product(ours, [4, 4]) @ state) == pytest.approx(expected)


@pytest.mark.parametrize("bond", [12, pytest.param(40, marks=pytest.mark.slow)])
def test_v_over_t_comes_back_from_dmrg(bond):
    pytest.importorskip("tenpy")
    from tenpy.algorithms import dmrg
    from tenpy.models.fermions_spinless import FermionChain
    from tenpy.networks.mps import MPS

    strength = 6.0 if bond < 40 else 4.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = FermionChain({"L": 2, "J": 1.0, "V": strength, "bc_MPS": "infinite"})
        psi = MPS.from_product_state(model.lat.mps_sites(), ["full", "empty"], "infinite")
        options = {"mixer": True, "trunc_params": {"chi_max": bond}, "max_E_err": 1e-12}
        dmrg.run(psi, model, options)
        psi.canonical_form()
    fits = sp.solve(psi, objective="eigenstate", shape="2 sites").report["fits"]
    found = parse_expression(fits[-1]["per_site"], [sp.Fermion()] * 3)
    hopping, repulsion = (found[next(iter(parse_expression(x)))] for x in ("Cdag0 C1", "N0 N1"))
    assert -repulsion / hopping == pytest.approx(strength, abs=1e-3)


def test_derive_takes_no_fermion_for_a_symbol():
    with pytest.raises(sp.InputError, match="fermion operator"):
        sp.derive("Cdag0 C1")
