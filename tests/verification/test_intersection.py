from dataclasses import replace

import pytest
from lattice_cases import AKLT, MAJUMDAR_GHOSH, on_cells, product_chain, regauged, written

import symparent as sp
from symparent.verification import intersection as module
from symparent.verification.intersection import intersection


@pytest.fixture(params=["basis", "sample", "sample and fit"])
def method(request, monkeypatch):
    if request.param != "basis":
        monkeypatch.setattr(module, "DENSE", 0)
    if request.param == "sample and fit":
        monkeypatch.setattr(module, "OPEN_STATES", 0)
    return request.param


@pytest.mark.parametrize("sites", [3, 4])
def test_aklt_on_two_sites_gives_the_image_of_more(sites, method):
    result = intersection(on_cells("aklt", 2), sites - 1, projector=True)
    assert (result.verified, result.forces_patch, result.sites) == (True, True, sites)
    assert result.kernel_dimension == (4 if method == "basis" else None)
    assert result.image_dimension == (None if method == "sample and fit" else 4)


def test_a_region_given_as_a_patch_in_a_complex_gauge(method):
    network = regauged(sp.load_problem("majumdar-ghosh").network, dtype=complex)
    result = intersection(written(on_cells(network, 3), MAJUMDAR_GHOSH), network.patch(cells=7))
    assert (result.verified, result.translates) == (True, 5)


def test_a_kernel_that_is_too_large(method):
    """The projector on spin 4 alone has the spin-2 state as one ground state among many."""
    result = intersection(written(on_cells("spin-2-aklt", 2), "Proj[4](0,1)"), 2)
    assert result.failures == ("the kernel is larger than the region's image",)
    assert not result.forces_patch
    if method == "basis":
        assert result.outside_image == pytest.approx(1 - 9 / result.kernel_dimension)


def test_extra_states_of_a_multiplet_are_seen(method):
    """The kernel is one multiplet, and the image only its top."""
    h = written(on_cells(product_chain(sp.Spin("1/2")), 2), "1/4 - (S0.S1)")
    assert "larger" in intersection(h, 3).failures[0]


def test_a_loose_end_spoils_the_property_but_not_the_bulk(method):
    result = intersection(written("aklt", AKLT), 3)
    assert (result.verified, result.forces_patch) == (False, True)
    assert result.kernel_dimension == (12 if method == "basis" else None)


@pytest.mark.parametrize(
    ("text", "failure"), [("(S0.S1)", "do not vanish"), (f"-({AKLT})", "negative level")]
)
def test_terms_that_are_no_parents(text, failure, method):
    assert failure in intersection(written(on_cells("aklt", 2), text), 3).failures[0]


def test_several_patches_in_the_plane():
    honeycomb = sp.load_problem("honeycomb-aklt")
    bonds = [honeycomb.network.patch(sites=[f"a@{a}", "b@0,0"]) for a in ("0,0", "1,0", "0,1")]
    problem = replace(honeycomb, patches=tuple(bonds), bases=(sp.Basis("general"),) * 3)
    region = honeycomb.network.patch(sites=["b@0,0", "a@0,0", "a@1,0", "a@0,1"])
    result = intersection(problem, region, projector=True)
    assert (result.translates, result.image_dimension, result.kernel_dimension) == (3, 27, 27)


@pytest.mark.parametrize("region", ["", "0", "2x2", "0,0;1,0", "999999999", "40"])
def test_bad_regions(region):
    with pytest.raises(sp.InputError, match="intersection: "):
        intersection(sp.load_problem("aklt"), region, projector=True)


@pytest.mark.slow
def test_the_pair_of_stars(solved):
    result = intersection(solved("kagome-rvb-four-tips").hamiltonian, "2x1")
    assert (result.verified, result.sites) == (True, 19)


@pytest.mark.slow
def test_three_tips_fail_on_one_star_and_hold_on_two():
    problem = sp.load_problem("kagome-rvb-three-tips")
    h = sp.find_parent(problem, objective="semidefinite").hamiltonian
    assert not intersection(h, "1x1").verified
    assert intersection(h, "2x1").verified
