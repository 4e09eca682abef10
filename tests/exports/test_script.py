import dataclasses
import re
import subprocess
import sys
from itertools import islice

import numpy as np
import pytest
import scipy.sparse as sparse
from export_cases import (
    NASTY,
    aklt,
    cluster,
    complex_qutrits,
    every_factor,
    exported,
    majumdar_ghosh,
    on_chain,
    product_state,
    renamed,
    square_lattice,
    term,
    toric_code,
    translates,
)
from hypothesis import given
from hypothesis import strategies as st

import symparent as sp
from symparent.exports import standalone_torus


@pytest.fixture
def run(capsys, monkeypatch):
    """The exit code of a script, and its lines by their first word."""

    def run(script, *arguments):
        module = exported(script, "script") if isinstance(script, sp.ParentHamiltonian) else script
        monkeypatch.setattr(sys, "argv", ["check.py", *map(str, arguments)])
        try:
            code = module.main()
        except SystemExit as stop:
            code = stop.code
        lines = {}
        for line in "".join(capsys.readouterr()).splitlines():
            word, _, rest = line.partition(" ")
            lines[word] = f"{lines.get(word, '')}\n{rest.strip()}".strip()
        return code, lines

    return run


def levels(lines):
    return np.array(lines["levels"].split(), float)


@pytest.mark.parametrize(
    ("case", "size", "degeneracy"),
    [(aklt, 5, 1), (majumdar_ghosh, 8, 2), (cluster, 7, 1), (complex_qutrits, 5, 1)],
)
@pytest.mark.parametrize("route", ["dense", "lanczos", "matrix-free"])
def test_the_spectrum_is_ours(run, case, size, degeneracy, route):
    module = exported(case(), "script")
    module.MAX_DENSE = 1500 if route == "dense" else 2
    module.MAX_STORED_ENTRIES *= route != "matrix-free"
    code, lines = run(module, "--torus", size, "--levels", 8, "--degeneracy", degeneracy)
    assert (code, lines["degeneracy"]) == (0, str(degeneracy))
    expected = np.linalg.eigvalsh(translates(case(), size))[: degeneracy + 8]
    np.testing.assert_allclose(levels(lines), expected, atol=1e-8)


def test_every_factor_has_our_matrix():
    module = exported(every_factor(), "script")
    torus = module.Torus("3")
    matrix = np.transpose([torus.apply(row) for row in np.eye(np.prod(torus.dimensions))])
    np.testing.assert_allclose(matrix, translates(every_factor(), 3), atol=1e-12)


def test_the_state_on_a_tilted_torus_is_a_zero_mode():
    module = exported(toric_code(), "script")
    torus = module.Torus("2,2;-2,2")
    state = torus.state()
    assert np.count_nonzero(state) == 2**9  # all closed loops on 16 edges and 8 vertices
    assert np.linalg.norm(torus.apply(state)) < 1e-12


def test_lanczos_finds_every_copy_of_a_level(monkeypatch):
    monkeypatch.setattr(standalone_torus, "MAX_DENSE", 2)
    rng = np.random.default_rng(1)
    values = np.array([0.0] * 9 + [0.3] * 3 + list(rng.uniform(1, 5, 108)))
    axes = np.linalg.qr(rng.standard_normal((120, 120, 2)) @ [1, 1j])[0]
    operator = sparse.linalg.aslinearoperator((axes * values) @ axes.conj().T)
    found = [level for level, _ in islice(standalone_torus.eigenpairs(operator, 5), 12)]
    np.testing.assert_allclose(found, values[:12], atol=1e-10)


def changed(hamiltonian, k, by):
    terms = list(hamiltonian.terms)
    terms[k] = dataclasses.replace(terms[k], coefficient=terms[k].coefficient + by)
    return dataclasses.replace(hamiltonian, terms=tuple(terms))


@pytest.mark.parametrize("by", [1e-6, -1e-6])
@pytest.mark.parametrize("case", [aklt, majumdar_ghosh, cluster, complex_qutrits])
def test_a_changed_coefficient_fails_on_the_physics(run, case, by):
    for k in range(len(case().terms))[:6]:
        code, lines = run(changed(case(), k, by), "--torus", 4)
        assert code == 1
        assert "annihilates the image" in lines["FAILED"]


def test_an_edit_that_leaves_a_parent_hamiltonian_fails_too(run):
    module = exported(
        dataclasses.replace(aklt(), terms=(term(1.0, "Proj[2](0,1)", "Proj[2](1,2)"),)), "script"
    )
    assert run(module, "--torus", 4)[0] == 0
    module.TERMS[0][0] = (1.0 + 1e-15, module.TERMS[0][0][1])
    code, lines = run(module, "--torus", 4)
    assert (code, lines["FAILED"]) == (1, "the terms are the ones exported")


def test_a_transposed_term_fails(run):
    terms = [
        dataclasses.replace(t, weights=t.weights and t.weights[::-1])
        for t in complex_qutrits().terms
    ]
    code, lines = run(dataclasses.replace(complex_qutrits(), terms=tuple(terms)), "--torus", 4)
    assert code == 1
    assert "H annihilates the state" in lines["FAILED"]


def test_a_kernel_larger_than_the_image_fails_unless_only_semidefinite_is_claimed(run):
    half = dataclasses.replace(aklt(), terms=(term(1.0, "Proj[2](0,1)"),))
    code, lines = run(half, "--torus", 4)
    assert (code, lines["FAILED"]) == (1, "the kernel of h is the image (dimensions 12 and 4)")
    code, lines = run(dataclasses.replace(half, claim="semidefinite"), "--torus", 4)
    assert code == 0
    assert "the ground states are those of the canonical projector" in lines["ok"]
    assert "the kernel of h" not in lines["ok"]


def test_the_ground_space_of_a_semidefinite_term_is_tested(run):
    weak = dataclasses.replace(aklt(), terms=(term(1.0, "Proj[3](0,1,2)"),), claim="semidefinite")
    code, lines = run(weak, "--torus", 5)
    assert (code, "outside the image" in lines["unchecked"]) == (0, True)
    code, lines = run(dataclasses.replace(weak, region="2"), "--torus", 5)
    assert (code, "canonical projector" in lines["FAILED"]) == (1, True)


def test_a_short_hamiltonian_gets_only_the_code_that_it_needs():
    text = sp.export(aklt(), "script")
    code = [line for line in text[text.index("def spin(") :].splitlines() if line.strip()]
    assert len(code) < 260
    assert not re.search(r"\bIS_[A-Z]+|error_effect|local_terms|Proj\[|set_parameters", text)


def test_a_negative_term_fails(run):
    negative = dataclasses.replace(aklt(), terms=(term(-1.0, "Proj[2](0,1)", "Proj[2](1,2)"),))
    code, lines = run(negative, "--torus", 4)
    assert code == 1
    assert "is not negative" in lines["FAILED"]
    assert "ground energy is zero" in lines["FAILED"]


def test_a_bad_gauge_passes(run):
    gauge = np.array([[300, 1j], [2, 0.02]])
    tensor = gauge @ aklt().problem.network.array("s") @ np.linalg.inv(gauge)
    assert run(on_chain(tensor, sp.Spin(1), 3, aklt().terms, ""), "--torus", 4)[0] == 0


def test_a_noisy_tensor_passes_only_within_its_tolerance(run):
    noise = 1e-7 * np.random.default_rng(0).standard_normal((3, 2, 2))
    noisy = on_chain(aklt().problem.network.array("s") + noise, sp.Spin(1), 3, aklt().terms, "")
    assert run(noisy, "--torus", 4)[0] == 1
    problem = dataclasses.replace(noisy.problem, tolerance=1e-6)
    assert run(sp.ParentHamiltonian(problem, noisy.terms), "--torus", 4)[0] == 0


def test_several_patches_on_mixed_spaces_pass(run):
    spaces = {"a": ("qubit", 2, [0]), "b": ("qudit-3", 3, [0.5])}
    problem = product_state([[1]], spaces, [["a@0", "b@0"], ["b@0", "a@1"]])
    terms = term(1.0, "1"), term(-1.0, "E0[0,0] E1[0,0]")
    both = terms + tuple(dataclasses.replace(t, patch=1) for t in terms)
    code, lines = run(sp.ParentHamiltonian(problem, both), "--torus", 3)
    assert (code, lines["degeneracy"], lines["gap"]) == (0, "1", "2")


def test_a_wrong_degeneracy_or_a_vanishing_state_fails(run):
    assert run(majumdar_ghosh(), "--torus", 6, "--degeneracy", 1)[0] == 1
    code, lines = run(majumdar_ghosh(), "--torus", 5)
    assert code == 1
    assert "contracts to zero" in lines["FAILED"]


@pytest.mark.parametrize(
    ("case", "size", "message"),
    [
        (aklt, "2", "meets itself"),
        (toric_code, "2,0;0,2", "meets itself"),
        (aklt, "3,0;0,2", "cannot read"),
        (aklt, "-4", "cannot read"),
        (toric_code, "8", "cannot read"),
        (toric_code, "1,2;2,4", "cell"),
        (aklt, "1000000000", "cell"),
        (aklt, "16", "16,777,216 states"),
    ],
)
def test_a_bad_torus_is_refused(run, case, size, message):
    code, lines = run(case(), f"--torus={size}")
    assert code == 2
    assert message in " ".join(lines.values())
    with pytest.raises(sp.InputError, match=message):
        sp.export(case(), "script", torus=size)


@given(st.lists(st.integers(-6, 6), min_size=4, max_size=4))
def test_a_torus_repeats_after_its_vectors_and_no_sooner(numbers):
    a, b, c, d = numbers
    module = exported(square_lattice(), "script")
    module.PATCHES, module.INNER, module.MAX_STATES = [], [], 10**99
    if a * d != b * c:
        torus = module.Torus(f"{a},{b};{c},{d}")
        assert len(torus.cells) == abs(a * d - b * c)
        assert torus.wrap("s", a + 1, b) == torus.wrap("s", c + 1, d) == torus.wrap("s", 1, 0)


def test_the_file_runs_alone(tmp_path):
    path = tmp_path / "check.py"
    text = sp.export(renamed(aklt(), NASTY), "script", path, torus=aklt().problem.network.torus(4))
    imported = set(re.findall(r"^(?:from|import) (\w+)", text, re.MULTILINE))
    assert imported - sys.stdlib_module_names == {"numpy", "scipy"}
    good = subprocess.run([sys.executable, path], capture_output=True, text=True)
    assert (good.returncode, good.stderr) == (0, "")
    assert ascii(NASTY) in good.stdout
    path.write_bytes(text.replace("(1.3333333333333333,", "(1.3334,").encode())
    bad = subprocess.run([sys.executable, path], capture_output=True, text=True)
    assert bad.returncode == 1
    assert re.search("FAILED +H annihilates the state", bad.stdout)
