"""What a notebook user relies on: the whole job from Python, with names that tools can see."""

import contextlib
import inspect
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import generate_reference
import numpy as np
import plain
import pytest
import sympy

import symparent as sp

ROOT = Path(__file__).parents[1]
AKLT = [[[0, "sqrt(2)"], [0, 0]], [[-1, 0], [0, 1]], [[0, 0], ["-sqrt(2)", 0]]]
FORMULA = "1/2 (S0.S1) + 1/6 (S0.S1)^2 + 1/3"


def test_a_bare_array_is_solved_as_the_command_line_solves_its_file(cli, tmp_path):
    array = sp.Tensor(AKLT).values.transpose(1, 0, 2)
    np.save(tmp_path / "A.npy", array)
    solution, printed = sp.solve(array), cli("solve", tmp_path / "A.npy", "--json").json
    assert FORMULA in str(solution.hamiltonian)
    assert solution.report.keys() <= printed.keys()
    assert solution.margin == pytest.approx(printed["margin"])
    report = cli("inspect", tmp_path / "A.npy", "--json").json
    assert sp.inspect(array).report["injectivity"] == report["injectivity"]


def test_a_network_built_by_hand_stays_exact_and_can_be_proved():
    node = sp.Node("A", ["*", "b", "b@1"], at=[0], space=sp.Spin(1))
    chain = sp.Network(sp.Lattice([[1]]), {"A": sp.Tensor(AKLT)}, {"s": node})
    assert sp.prove(sp.solve(chain)).verdict.claim == "exact"


@pytest.mark.parametrize("entry", ["1/3", Fraction(1, 3), sympy.Rational(1, 3)])
def test_exact_entries_come_in_any_usual_type(entry):
    tensor = sp.Tensor([[entry, 0], [0, 1]])
    assert tensor.is_exact
    assert tensor.values[0, 0] == 1 / 3


def test_a_cell_of_two_tensors_has_the_image_of_the_dense_contraction():
    rng = np.random.default_rng(0)
    B, C = rng.standard_normal((3, 2, 3)), rng.standard_normal((2, 3, 2))
    patch = sp.Network.mps([B, C]).patch(cells=2)
    dense = np.einsum("pab,qbc,rcd,sde->pqrsae", B, C, B, C).reshape(36, 4)
    image = patch.image()
    assert (patch.dimensions, image.dimension) == ((3, 2, 3, 2), 4)
    np.testing.assert_allclose(image.project(dense), dense, atol=1e-12)
    solution = sp.find_parent(patch, sp.bases.general(patch))
    plain.assert_parent_term(solution.hamiltonian.matrix().toarray(), np.linalg.qr(dense)[0])


def test_tensors_whose_bonds_do_not_join_are_refused():
    with pytest.raises(sp.InputError, match="dimension"):
        sp.Network.mps([np.ones((2, 2, 3)), np.ones((2, 2, 2))])


def test_every_type_that_is_returned_is_exported():
    public, returned = list(generate_reference.public().values()), set()
    for thing in public:
        functions, types = [thing], []
        if inspect.isclass(thing):
            functions = generate_reference.members(thing).values()
            types = list(generate_reference.fields(thing).values())
        types += [function.__annotations__["return"] for function in functions]
        namespace = vars(sys.modules[thing.__module__])
        named = (namespace.get(word) for word in re.findall(r"\w+", str(types)))
        returned |= {t for t in named if type(t) is type and t.__module__.startswith("symparent")}
    assert len(returned) > 30
    assert returned - set(public) == set()


def test_importing_loads_no_numerical_library():
    code = "import sys, symparent; print(*{'numpy', 'scipy', 'sympy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_mypy_rejects_a_misspelt_name_and_knows_the_types(tmp_path):
    api = pytest.importorskip("mypy.api")
    code = "import symparent as sp\nsp.find_parnet\nreveal_type(sp.load_problem('aklt'))\n"
    options = ["--cache-dir", str(tmp_path), "--follow-imports=silent", "--no-site-packages"]
    with contextlib.chdir(ROOT):
        printed = api.run([*options, "--config-file=", "-c", code])[0]
    assert 'no attribute "find_parnet"' in printed
    assert "problem.Problem" in printed
