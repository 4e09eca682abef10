from collections import Counter
from dataclasses import replace

import numpy as np
import plain
import pytest

import symparent as sp
from symparent.networks.contraction import patch_image
from symparent.readers.problem_file import parse_problem
from symparent.search.workspace import Workspace
from symparent.symmetry.group import detect_symmetries
from symparent.symmetry.irreps import irreps, multiplication_table
from symparent.symmetry.sectors import raising_norm, sector_states


@pytest.mark.parametrize("n", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("signs", [(1,), (1, -1)])
def test_irreps_obey_the_group_law_and_are_complete(n, signs):
    group = sorted({tuple((s * i + k) % n for i in range(n)) for k in range(n) for s in signs})
    table = multiplication_table(group)
    found = irreps(table)
    for irrep in found:
        assert np.allclose(irrep[:, None] @ irrep[None], irrep[table])
    characters = np.array([np.trace(irrep, axis1=1, axis2=2) for irrep in found])
    assert np.allclose(characters.conj() @ characters.T, len(group) * np.eye(len(found)))
    assert any(map(np.iscomplexobj, found)) == (n > 2 and len(signs) == 1)


@pytest.mark.parametrize("dimensions", [(2,) * 9, (3,) * 6, (4,) * 4, (2, 3, 4)])
def test_sectors_match_the_plain_matrices(dimensions):
    spins = [plain.spin(d) for d in dimensions]
    total = {
        a: sum(plain.on_sites({i: s[a]}, dimensions) for i, s in enumerate(spins)) for a in "xyz"
    }
    up, z = (total["x"] + 1j * total["y"]).real, np.diag(total["z"])
    for charge in range(sum(dimensions) - len(dimensions) + 1):
        states = np.flatnonzero(np.isclose(z, z[0] - charge))
        assert np.array_equal(sector_states(dimensions, charge), states)
        assert np.allclose(
            raising_norm(dimensions, charge).toarray(), up[:, states].T @ up[:, states]
        )


@pytest.mark.parametrize(
    ("problem", "names"),
    [
        (lambda: sp.load_problem("aklt"), "su2 u1 parity real spatial"),
        (lambda: sp.load_problem("toric-code"), "parity real spatial"),
        (lambda: sp.load_problem("q-deformed-aklt"), "u1 parity real"),
        (lambda: parse_problem(plain.MIXED), "su2 u1 parity real"),
    ],
)
def test_symmetries_are_found_in_any_gauge(problem, names):
    (patch,) = plain.regauged(problem(), 0).patches
    assert detect_symmetries(patch, patch_image(patch)).names == tuple(names.split())


def test_a_random_state_has_none():
    patch = plain.random_chain(0, 3, 2, 3)
    assert detect_symmetries(patch, patch_image(patch)).names == ()


def test_the_blocks_of_the_star():
    """The multiplets come from a separate NumPy calculation, and the block sizes from our own."""
    problem = sp.load_problem("kagome-rvb")
    setup = Workspace(replace(problem, bases=(sp.Basis("heisenberg", max_factors=1),))).setup()
    assert (len(setup.blocks), max(block.size for block in setup.blocks)) == (36, 52)
    assert (setup.layout.vanishing, setup.layout.cone.length) == (2421, 6621)
    multiplets = Counter()
    for sector in setup.sectors:
        multiplets[sector.spin] += sum(b.image_size * len(b.partners) for b in sector.blocks)
    assert +multiplets == {0: 51, 1: 69, 2: 20, 3: 1}
