"""Named states, against direct sums over singlets."""

import itertools
import math

import numpy as np
import pytest
from tensor_cases import same_span

import symparent as sp
from symparent.problems.named import _LATTICE, _graph
from symparent.problems.tables import Table

TORI = {
    "chain": 6,
    "ladder": 4,
    "sawtooth": 3,
    "square": "2,1;-1,2",
    "triangular": "2x2",
    "honeycomb": "2,1;-1,1",
    "kagome": "2x1",
    "checkerboard": "2x2",
    "star": "1x1",
    "square-octagon": "2x1",
    "shastry-sutherland": "1x1",
}
CORNER_SHARING = ["sawtooth", "kagome"]
# The lengths of these tori are odd multiples of 2, where a wrong direction shows.
BIPARTITE = {
    "chain": 3,
    "ladder": 3,
    "square": "2,1;-1,1",
    "honeycomb": "2x2",
    "square-octagon": "1x1",
}


def placed(name, network, torus):
    """The sites' positions, and each bond and triangle of the cluster by the numbers of its sites.

    They are found by their positions, so the network's cell need not be the lattice's.
    """
    graph, torus = _graph(Table({"name": name}, "", _LATTICE)), network.torus(torus)
    sites = [sp.Site(node, cell) for cell in torus.cells for node in network.physical]
    points = np.array([network.position(site) for site in sites])
    periods = np.array([network.lattice.position(v, ()) for v in torus.vectors])

    def number(site):
        steps = graph.position(site) - points
        whole = np.linalg.lstsq(periods.T, steps.T)[0].round()
        return int(np.linalg.norm(steps - whole.T @ periods, axis=1).argmin())

    def translates(shapes):
        found = {}
        for k, shape in enumerate(shapes):
            for by in itertools.product(range(-6, 7), repeat=torus.dimension):
                moved = [site.shifted(by) for site in shape]
                found.setdefault((k, number(moved[0])), moved)
        return list(found.values())

    def colour(site):
        """The parity of the number of bonds to a fixed site."""
        shell = {graph.home(next(iter(graph.sites)))}
        for steps in itertools.count():
            if site in shell:
                return steps % 2
            shell = {other for each in shell for other in graph.neighbours(each)}

    return graph, number, translates, colour, len(sites)


def of_singlets(coverings, count):
    """The sum over lists of singlets (i, j), with each site's spins 1/2 made symmetric."""
    total = 0
    for singlets in coverings:
        spins = np.bincount(np.ravel(singlets), minlength=count)
        state = np.zeros(spins + 1)
        state[(0,) * count] = 1
        for i, j in singlets:
            state = np.roll(state, 1, j) - np.roll(state, 1, i)
        for site, n in enumerate(spins):
            norms = [math.sqrt(math.factorial(k) * math.factorial(n - k)) for k in range(n + 1)]
            state = np.moveaxis(np.moveaxis(state, site, -1) * norms, -1, site)
        total = total + state.ravel()
    return total / np.linalg.norm(total)


def assert_same(network, torus, coverings, count):
    assert abs(sp.state_vector(network, torus) @ of_singlets(coverings, count)) == pytest.approx(1)


@pytest.mark.parametrize("name", TORI)
def test_valence_bonds(name):
    singlets = 2 if name in ("chain", "star") else 1
    torus = "2,0;1,1" if name == "checkerboard" else TORI[name]
    network = sp.named_state(name, "valence-bond", singlets=singlets)
    graph, number, translates, _, count = placed(name, network, torus)
    bonds = [tuple(map(number, bond)) for bond in translates(graph.bonds)]
    assert_same(network, torus, [bonds * singlets], count)


@pytest.mark.parametrize("name", ["sawtooth", "kagome", "star", "shastry-sutherland"])
def test_simplices(name):
    network = sp.named_state(name, "simplex")
    graph, number, translates, _, count = placed(name, network, TORI[name])
    triangles = [list(map(number, each)) for each in translates(graph.triangles)]
    sides = [(t[k], t[k - 1]) for t in triangles for k in range(3)]
    assert_same(network, TORI[name], [sides], count)


@pytest.mark.parametrize("name", [*CORNER_SHARING, *BIPARTITE])
@pytest.mark.parametrize(("kind", "per_site"), [("rvb", 1), ("loops", 2)])
def test_coverings(name, kind, per_site):
    network, torus = sp.named_state(name, kind), BIPARTITE.get(name, TORI[name])
    if (name, kind) == ("sawtooth", "loops"):
        torus = 2
    graph, number, translates, colour, count = placed(name, network, torus)
    if name in CORNER_SHARING:
        sides = [(t[k - 1], t[k]) for t in translates(graph.triangles) for k in range(3)]
    else:
        sides = [bond[::-1] if colour(bond[0]) else bond for bond in translates(graph.bonds)]
    bonds = [tuple(map(number, side)) for side in sides]
    choices = itertools.combinations(bonds, count * per_site // 2)
    coverings = [c for c in choices if set(np.bincount(np.ravel(c), minlength=count)) == {per_site}]
    if coverings:
        assert_same(network, torus, coverings, count)
    else:
        with pytest.raises(sp.InputError, match="contracts to zero"):
            sp.state_vector(network, torus)


@pytest.mark.parametrize("name", TORI)
def test_a_named_lattice_has_its_coordination_and_no_long_bonds(name):
    degrees = {"chain": 2, "ladder": 3, "square": 4, "triangular": 6, "honeycomb": 3, "kagome": 4}
    degrees |= {"checkerboard": 6, "star": 3, "square-octagon": 3, "shastry-sutherland": 5}
    graph = _graph(Table({"name": name}, "", _LATTICE))
    assert len(graph.neighbours(graph.home(next(iter(graph.sites))))) == degrees.get(name, 4)
    lengths = [np.linalg.norm(graph.position(a) - graph.position(b)) for a, b in graph.bonds]
    has_diagonals = name in ("checkerboard", "shastry-sutherland")
    assert max(lengths) / min(lengths) == pytest.approx(2**0.5 if has_diagonals else 1)


def test_the_kagome_rvb_state_is_the_catalogue_s():
    (patch,) = sp.load_problem("kagome-rvb").patches
    named = sp.Patch(sp.named_state("kagome", "rvb"), patch.sites, patch.inner)
    assert patch.image().keeps(lambda _: named.image().probes)
    assert named.image().dimension == patch.image().dimension


def test_four_lines_give_the_kagome_aklt_hamiltonian(cli, tmp_path):
    path = tmp_path / "state.toml"
    path.write_text('lattice = { name = "Kagome" }\n[state]\nkind = "valence-bond"\nsinglets = 1\n')
    report = cli("solve", path, "--json").json
    assert report["sums"] == [{"on": "bond", "operator": "Proj[4](0,1)"}]
    assert report["patches"][0]["image_dimension"] == 16
    (tmp_path / "tensors.toml").write_text(cli("init", path).out)
    assert np.allclose(
        sp.state_vector(tmp_path / "tensors.toml", "1x1"), sp.state_vector(path, "1x1")
    )


def test_a_lattice_of_one_s_own_directs_its_singlets():
    lattice = {"vectors": [[1]], "sites": {"s": [0]}, "bonds": [["s", "s@1"]]}
    named = sp.named_state(lattice, "rvb").patch(3).image().basis()
    assert same_span(named, sp.load_problem("majumdar-ghosh").patches[0].image().basis())


@pytest.mark.parametrize(
    ("lattice", "kind", "options", "cause"),
    [
        ("kagomi", "rvb", {}, "kagome"),
        ("square", "simplex", {}, "lies in no triangle"),
        ("triangular", "rvb", {}, "no usual direction"),
        ("square", "rvb", {"singlets": 2}, "does not go with"),
        ("square", "valence-bond", {"singlets": 0}, "whole number from 1"),
        ("triangular", "valence-bond", {"singlets": 12}, "entries"),
        ({"name": "chain", "bonds": [["s", "s@1"], ["s@1", "s"]]}, "rvb", {}, "listed twice"),
        ({"name": "chain", "bonds": [["s", "t"]]}, "rvb", {}, "not one of the sites"),
    ],
)
def test_a_bad_state_names_its_cause(lattice, kind, options, cause):
    with pytest.raises(sp.InputError, match=cause):
        sp.named_state(lattice, kind, **options)


def test_a_chain_that_has_no_windows_of_sites_gets_a_patch():
    solution = sp.solve(sp.named_state("sawtooth", "valence-bond"))
    assert solution.status == "exact"
    assert sp.verify(solution, 3).degeneracy == 1


def test_exact_entries_give_no_decimal_factor():
    formula = sp.solve(sp.named_state("honeycomb", "valence-bond")).report["formula"]
    assert formula.startswith("H = sum over bonds of [ Proj[3](0,1) ]")
