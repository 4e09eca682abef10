"""The files are read back by the conventions of the two programs, with none of our code."""

import ast
import math
import re
import tomllib
from functools import reduce

import numpy as np
import pytest
from export_cases import (
    aklt,
    cluster,
    complex_qutrits,
    every_factor,
    majumdar_ghosh,
    named_nodes,
    product_state,
    square_lattice,
    term,
    translates,
)

import symparent as sp
from symparent.cli import main
from symparent.runtime.outputs import output_kind


def on_sites(spaces, patch, *terms):
    cell = {name: (space, d, [k / 2, 0]) for k, (name, space, d) in enumerate(spaces)}
    return sp.ParentHamiltonian(product_state([[1]], cell, [patch]), terms, "fit")


def chiral(space="spin-3/2", d=4):
    return on_sites(
        [("s", space, d)],
        ["s@0", "s@1", "s@2"],
        term(0.4, "(S0.S1xS2)", "Sz0 Sz2", "Sz1", "(S0.S1)^2", "Sz0 Sz0"),
        term(0.3, "Sp0 Sz1 Sm2", "Sm0 Sz1 Sp2", weights=(1 + 2j, 1 - 2j)),
    )


def spin_and_qudit():
    return on_sites(
        [("a", "spin-3/2", 4), ("b", "qudit-3", 3)],
        ["a@0", "b@0", "a@1"],
        term(0.3, "Sp0 Xc1 Sz2", "Sm0 Xd1 Sz2", weights=(1 + 2j, 1 - 2j)),
        term(0.5, "1", "(S0.S2)"),
    )


CASES = {
    "aklt": (aklt, {"torus": 4}, (4,)),
    "open aklt": (aklt, {"open": 4}, (4, 1, 0, (False, False))),
    "majumdar-ghosh": (majumdar_ghosh, {"torus": 6}, (6,)),
    "cluster": (cluster, {"torus": 5}, (5,)),
    "complex qutrits": (complex_qutrits, {"torus": 3}, (3,)),
    "chiral spin 3/2": (chiral, {"torus": 4}, (4,)),
    "chiral spin 1/2": (lambda: chiral("spin-1/2", 2), {"torus": 5}, (5,)),
    "tilted torus": (square_lattice, {"torus": "1,2;-2,2"}, (3, 2, 1)),
    "open block": (square_lattice, {"open": "2x3"}, (2, 3, 0, (False, False))),
}
MIXED = {
    "every factor": (every_factor, {"torus": 3}, (3,)),
    "spin and qudit": (spin_and_qudit, {"torus": 2}, (2,)),
}


def spin(d):
    """With m = +S first."""
    up = np.diag([math.sqrt(k * (d - k)) for k in range(1, d)], 1)
    z = np.diag((d - 1) / 2 - np.arange(d))
    return {"S+": up, "S-": up.T, "Sx": (up + up.T) / 2, "Sy": (up - up.T) / 2j, "Sz": z}


def read_julia(text):
    def operators(kind, d):
        known = {"Id": np.eye(d)}
        if kind in ("S=1/2", "S=1", "Qubit"):
            known |= spin(d)
        if kind == "Qubit":
            known |= {a.upper(): 2 * spin(2)[f"S{a}"] for a in "xyz"}
        for name, body in re.findall(rf'OpName"(.*?)", ::SiteType"{kind}".*?\) = (.*)', text):
            if match := re.fullmatch(r"unit\((\w+), (\d+), (\d+)\)", body):
                assert match[1] in ("d", str(d))
                known[name] = np.outer(np.eye(d)[int(match[2])], np.eye(d)[int(match[3])])
            elif match := re.fullmatch(r"diagm\((-?1) => sqrt\.\((.*)\)\)", body):
                known[name] = np.diag(np.sqrt(ast.literal_eval(match[2])), int(match[1]))
            else:
                match = re.fullmatch(r"diagm\(0 => \[m / 2 for m in (\d+):-2:(-\d+)\]\)", body)
                known[name] = np.diag(np.arange(int(match[1]), int(match[2]) - 1, -2) / 2)
        return known

    sizes = {"S=1/2": 2, "Qubit": 2, "S=1": 3}
    sizes |= {k: int(d) for k, d in re.findall(r'space\(::SiteType"(.*?)".*\n.* : (\d+)', text)}
    sites = []
    for many, kind, n, d in re.findall(r'siteind(s?)\("(.*?)", (\d+)(?:; dim=(\d+))?', text):
        sites += [operators(kind, int(d or sizes[kind]))] * (int(n) if many else 1)
    total = 0
    for line in re.findall(r"^os \+= (.*)", text, re.MULTILINE):
        value, *rest = eval(line, {"complex": complex})
        factors = [site["Id"] for site in sites]
        for name, i in zip(rest[::2], rest[1::2], strict=True):
            assert i >= 1
            factors[i - 1] = factors[i - 1] @ sites[i - 1][name]
        total = total + value * reduce(np.kron, factors)
    return total


def read_toml(text):
    """Return the matrix in XDiag's basis: m = -S first, and site 0 the least significant digit."""
    match = re.search(r"block = (?:Spinhalf|Boson)\((\d+)(?:, (\d+))?\)", text)
    n, d = int(match[1]), int(match[2] or 2)
    x, y, z = (spin(d)[name][::-1, ::-1] for name in ("Sx", "Sy", "Sz"))

    def string(*factors):
        return reduce(np.kron, factors[::-1])

    turns = (x, y, z), (y, z, x), (z, x, y)
    named = {
        "Id": np.eye(1),
        "Sz": z,
        "SzSz": string(z, z),
        "SdotS": sum(string(a, a) for a in (x, y, z)),
        "ScalarChirality": sum(string(a, b, c) - string(a, c, b) for a, b, c in turns),
    }
    digits = np.arange(d**n)[:, None] // d ** np.arange(n) % d
    total = 0
    for value, kind, *sites in tomllib.loads(text)["Interactions"]:
        matrix = np.array(sites.pop()) if kind == "Matrix" else named[kind]
        matrix = matrix @ [1, 1j] if matrix.ndim == 3 else matrix
        own = digits[:, sites] @ d ** np.arange(len(sites))
        rest = np.arange(d**n) - digits[:, sites] @ d ** np.array(sites, int)
        value = complex(*value) if isinstance(value, list) else value
        total = total + value * matrix[np.ix_(own, own)] * (rest[:, None] == rest)
    return total, n, d


def in_our_basis(matrix, n, d):
    order = np.arange(d**n).reshape([d] * n).T.ravel()[::-1]
    return matrix[np.ix_(order, order)]


@pytest.mark.parametrize("case", CASES | MIXED)
def test_the_julia_file_has_the_matrix(case):
    make, options, cluster = (CASES | MIXED)[case]
    found = read_julia(sp.export(make(), "itensor", **options))
    assert np.allclose(found, translates(make(), *cluster), atol=1e-11)


@pytest.mark.parametrize("case", CASES)
def test_the_toml_file_has_the_matrix(case):
    make, options, cluster = CASES[case]
    found = in_our_basis(*read_toml(sp.export(make(), "xdiag", **options)))
    assert np.allclose(found, translates(make(), *cluster), atol=1e-11)


def test_sz_is_offered_only_where_it_is_conserved():
    assert "conserve_sz = false" in sp.export(aklt(), "itensor")
    assert "conserve_sz" not in sp.export(every_factor(), "itensor", torus=3)


def test_a_family_is_written_at_its_values():
    family = sp.solve("q-deformed-aklt", symbolic=True).hamiltonian
    expected = translates(family, 3)
    assert np.allclose(read_julia(sp.export(family, "itensor", torus=3)), expected)
    text = sp.export(family, "xdiag", torus=3)
    assert np.allclose(in_our_basis(*read_toml(text)), expected)
    assert "family" in text


@pytest.mark.parametrize("to", ["itensor", "xdiag"])
def test_names_stay_in_comments(to):
    text = sp.export(named_nodes(), to)
    assert all(line.startswith("# ") for line in text.splitlines() if "SystemExit" in line)


@pytest.mark.parametrize("to", ["itensor", "xdiag"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"torus": 2}, "meets itself"),
        ({"open": 2}, "no translate"),
        ({"open": "3x2"}, "cannot read"),
        ({"open": 4, "torus": 4}, "not both"),
        ({"torus": 10**6}, "limit"),
    ],
)
def test_a_bad_cluster_is_refused(to, options, message):
    with pytest.raises(sp.SymparentError, match=message):
        sp.export(aklt(), to, **options)


def test_xdiag_refuses_sites_of_different_sizes():
    with pytest.raises(sp.InputError, match="spin-1/2 and spin-1"):
        sp.export(every_factor(), "xdiag")


@pytest.mark.parametrize(("to", "kind"), [("itensor", "ITensor file"), ("xdiag", "XDiag file")])
def test_the_command_writes_a_file_that_is_known_as_ours(to, kind, tmp_path):
    aklt().save(tmp_path / "h.json")
    path = tmp_path / "out"
    assert (
        main(["export", str(tmp_path / "h.json"), "--to", to, "--open", "5", "-o", str(path)]) == 0
    )
    assert "open chain of 5 cells" in path.read_text()
    assert output_kind(path) == kind
