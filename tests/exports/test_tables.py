"""The text, CSV and npz exports, each read back into the Hamiltonian."""

import csv
import dataclasses
import io
import re

import numpy as np
import pytest
import scipy.sparse as sparse
from export_cases import NASTY, aklt, complex_qutrits, every_factor, long_star, named_nodes, term

import symparent as sp
from symparent.operators.local_sum import LocalSum
from symparent.operators.numbers import parse_number
from symparent.operators.products import relabel
from symparent.operators.sums import parse_product


def read_table(text, sites):
    """Follow the table's own instructions."""
    group = {tuple(range(sites))}
    moves = []
    for cycles in re.search("images: (.*)", text)[1].split(" and "):
        move = list(range(sites))
        for cycle in re.findall(r"\(([\d ]+)\)", cycles):
            listed = list(map(int, cycle.split()))
            for k, site in enumerate(listed):
                move[listed[k - 1]] = site
        moves.append(move)
    while new := {tuple(move[i] for i in g) for move in moves for g in group} - group:
        group |= new
    for row in text.split("images  product\n")[1].splitlines():
        number, count, product = re.split(r"\s{2,}", row.strip())
        images = {relabel(parse_product(product), g) for g in group}
        assert len(images) == int(count)
        yield [(image, sign * parse_number(number)) for sign, image in images]


def lopsided_star():
    return dataclasses.replace(long_star(), terms=(*long_star().terms, term(0.1, "(S0.S1)")))


@pytest.mark.parametrize("case", [long_star, lopsided_star, complex_qutrits])
def test_the_table_defines_h_in_falling_weight(case):
    patch = case().problem.patches[0]
    rows = list(read_table(sp.export(case(), "text"), len(patch.sites)))
    weights = [abs(row[0][1]) for row in rows]
    assert np.all(np.diff(weights) < 1e-8)
    written = [(p, t.coefficient * w) for t in case().terms for p, w in t.weighted()]
    vector = np.random.default_rng(0).standard_normal(patch.size)
    read, ours = (LocalSum.of(h, patch.dimensions) for h in ([x for r in rows for x in r], written))
    np.testing.assert_allclose(read.apply(vector), ours.apply(vector), atol=1e-11)


def test_a_symmetric_hamiltonian_has_a_row_per_orbit():
    assert len(list(read_table(sp.export(long_star(), "text"), 12))) <= len(long_star().terms)


def test_a_short_hamiltonian_is_a_formula():
    assert "4 * sum over cells of [ 1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3 ]" in sp.export(
        aklt(), "text"
    )


@pytest.mark.parametrize("patch", [0, 1])
def test_csv_rows_add_up_to_h(patch):
    hamiltonian = every_factor()
    rows = list(csv.DictReader(io.StringIO(sp.export(hamiltonian, "csv"))))
    assert len(rows) == sum(len(term.products) for term in hamiltonian.terms)
    terms = [
        (parse_product(row["product"]), complex(float(row["coefficient"]), float(row["imaginary"])))
        for row in rows
        if row["patch"] == str(patch)
    ]
    read = LocalSum.of(terms, hamiltonian.problem.patches[patch].dimensions).dense()
    np.testing.assert_allclose(read, hamiltonian.matrix(patch).toarray(), atol=1e-14)


def test_names_stay_text():
    (row,) = csv.DictReader(io.StringIO(sp.export(named_nodes(), "csv")))
    assert (row["name"], row["sites"]) == (f"'{NASTY}", f"'{NASTY}@0,0")
    assert np.load(io.BytesIO(sp.export(named_nodes(), "npz")))["name"] == NASTY
    assert f"name:    {NASTY.replace(chr(10), ' ')}\n" in sp.export(named_nodes(), "text")


def test_npz_has_site_0_as_the_most_significant_digit(tmp_path):
    hamiltonian = dataclasses.replace(every_factor(), terms=(term(1.0, "Y0 E1[0,0]"),))
    sp.export(hamiltonian, "npz", tmp_path / "h", patch=0)
    expected = np.kron(np.kron([[0, -1j], [1j, 0]], np.diag([1, 0, 0])), np.eye(4))
    np.testing.assert_array_equal(sparse.load_npz(tmp_path / "h").toarray(), expected)
    assert np.load(tmp_path / "h")["dimensions"].tolist() == [2, 3, 2, 2]


def test_npz_needs_a_choice_among_several_patches():
    for patch in (None, 2, -1):
        with pytest.raises(sp.InputError, match="one from 0 to 1"):
            sp.export(every_factor(), "npz", patch=patch)
    second = sparse.load_npz(io.BytesIO(sp.export(every_factor(), "npz", patch=1)))
    assert (second != every_factor().matrix(1)).nnz == 0
