"""Problem files: what they may say, and the message for each mistake."""

import numpy as np
import pytest
from tensor_cases import bond_projector, image_basis, tensor_of

import symparent as sp
from symparent.problems.reading import problem_from_tables
from symparent.problems.writing import problem_to_tables
from symparent.readers.problem_file import parse_problem
from symparent.runtime.files import builtin_files

AKLT = builtin_files(".toml")["aklt"].read_text()
ENTRIES = next(line for line in AKLT.splitlines() if line.startswith("entries"))
SITES = 'sites = ["s@0", "s@1", "s@2"]'
END = "supports = [[0, 1], [1, 2]]"


def changed(old, new):
    assert old in AKLT
    return AKLT.replace(old, new)


def with_rotation(keys):
    return END, f"{END}\n[[rotation]]\n{keys}"


MISTAKES = [
    ("[patch]", "[patch", "", "not valid TOML"),
    ('"heisenberg"', "\u201cheisenberg\u201d", "", "plain quotes"),
    ("supports", "suports", "basis.suports", "did you mean 'supports'"),
    ("[basis]", "[bassis]", "bassis", "did you mean 'basis'"),
    ("format = 3", "format = 4\nnovelty = 1", "format", "upgrade"),
    ('"b@1"', '"c@1"', "cell.s.legs", "exactly two"),
    ("[3, 2, 2]", "[3, 2, 3]", "cell.s.legs", "dimension 2"),
    ("spin-1", "spin-2", "cell.s.space", "5 states"),
    ("spin-1", "spinn-1", "cell.s.space", "did you mean"),
    ('tensor = "A"', 'tensor = "a"', "cell.s.tensor", "did you mean 'A'"),
    ('"*", ', "", "cell.s.legs", "3 axes"),
    (", -1]", ", nan]", "tensors.A.entries", "NaN"),
    (", -1]", ', "1/0"]', "tensors.A.entries", "division by zero"),
    (", -1]", ", \"__import__('os')\"]", "tensors.A.entries", "unexpected"),
    ("[1, 1, 1, 1]", "[1, 1, 2, 1]", "tensors.A.entries", "outside the shape"),
    ("[1, 1, 1, 1]", "[1, 0, 0, 1]", "tensors.A.entries", "twice"),
    (ENTRIES, "entries = [[0, 0, 0, 0]]", "tensors.A.entries", "zero"),
    (ENTRIES, "values = [[1, 2], [3]]", "tensors.A.values", "rectangular"),
    (ENTRIES, 'file = "absent.npy"', "tensors.A.file", "absent.npy: cannot be read"),
    (ENTRIES, f'{ENTRIES}\nkey = "A"', "tensors.A", "'key' names an array"),
    ("[3, 2, 2]", "[3, 200000, 200000]", "tensors.A", "limit"),
    ('"s@2"', '"s@0"', "patch.sites", "twice"),
    ('"s@2"', '"t@2"', "patch.sites", "not a node"),
    ('"s@2"', '"s@2,0"', "patch.sites", "one offset"),
    (SITES, f'{SITES}\ninner = ["s@3"]', "patch.inner", "physical leg"),
    (SITES, f"{SITES}\ncells = 3", "patch", "exactly one of"),
    (SITES, "", "patch", "exactly one of"),
    (SITES, "cells = [2, 2]", "patch.cells", "one positive length"),
    (SITES, "cells = 1000000000", "patch.cells", "at most 200"),
    (SITES, 'shape = "star"', "patch.shape", "needs a ring"),
    (SITES, "shape = []", "patch.shape", "no shape"),
    (SITES, 'shape = "bond"', "basis.supports", "from 0 to 1"),
    ("heisenberg", "heisenburg", "basis", "did you mean 'heisenberg'"),
    (END, "max_weight = 2", "basis", "family 'pauli'"),
    (END, f'{END}\n[symmetry]\nuse = ["su3"]', "symmetry.use", "did you mean 'su2'"),
    ("format = 3", "tolerance = 0.5", "tolerance", "at most"),
    (*with_rotation('axis = "y"'), "rotation[0]", "'axis' and 'angle'"),
    (*with_rotation('axis = "w"\nangle = 1'), "rotation[0]", '"x", "y", "z"'),
    (*with_rotation('axis = "y"\nangle = 180'), "rotation[0]", "radians"),
    (*with_rotation("matrix = [[1, 0], [0, 1]]"), "rotation[0]", "3 rows"),
    (*with_rotation("matrix = [[1, 0, 0], [0, 2, 0], [0, 0, 1]]"), "rotation[0]", "unitary"),
    (*with_rotation('axis = "y"\nangle = 1\nnodes = ["t"]'), "rotation[0]", "not a node"),
    (*with_rotation('axis = "y"\nangle = 1\nsublattice = "od"'), "rotation[0]", "'odd'"),
]


@pytest.mark.parametrize("old, new, key, cause", MISTAKES)
def test_a_mistake_is_named_with_its_file_and_key(cli, tmp_path, old, new, key, cause):
    path = tmp_path / "problem.toml"
    path.write_text(changed(old, new), encoding="utf-8")
    run = cli("inspect", path)
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith(f"symparent: {path}: {key}")
    assert cause in run.err


def test_utf_16_is_refused_with_the_cure(tmp_path):
    (tmp_path / "p.toml").write_text(changed("format", "format"), encoding="utf-16")
    with pytest.raises(sp.InputError, match="save it as UTF-8"):
        sp.load_problem(tmp_path / "p.toml")


def test_a_file_saved_on_windows_reads_the_same(tmp_path):
    text = changed("[basis]\nfamily", "[Basis]\n\nFAMILY").replace("heisenberg", "Heisenberg")
    (tmp_path / "p.toml").write_text(text, encoding="utf-8-sig", newline="\r\n")
    found = sp.load_problem(tmp_path / "p.toml")
    assert problem_to_tables(found) == problem_to_tables(sp.load_problem("aklt"))


def test_a_tensor_file_is_found_beside_the_problem(tmp_path):
    (tmp_path / "data").mkdir()
    np.savez(tmp_path / "data" / "t.npz", A=tensor_of("aklt"), B=np.ones(3))
    path = tmp_path / "p.toml"
    path.write_text(changed(ENTRIES, "file = 'data\\t.npz'\nkey = 'A'"))
    assert np.array_equal(sp.load_problem(path).network.array("s"), tensor_of("aklt"))
    path.write_text(changed(ENTRIES, 'file = "data/t.npz"'))
    with pytest.raises(sp.InputError, match=r"several arrays \(A \[3, 2, 2\], B \[3\]\)"):
        sp.load_problem(path)


def test_a_shape_with_several_placements_gives_each_the_basis():
    text = builtin_files(".toml")["square-aklt"].read_text()
    problem = parse_problem(text.replace("cells = [2, 2]", 'shape = ["2x1", "1x2"]'))
    assert [str(patch.sites[1]) for patch in problem.patches] == ["s@1,0", "s@0,1"]
    assert [basis.range for basis in problem.bases] == [1, 1]


def test_a_rotation_is_resolved_into_exact_tensors():
    staggered = changed(ENTRIES, ENTRIES.replace("1, 1, 1, 1", "1, 1, 1, -1").replace('"-', '"'))
    turn = '[rotation]\nsublattice = "odd"\naxis = "z"\nangle = "pi"'
    tables = problem_to_tables(parse_problem(f"{staggered}\n{turn}"))
    problem = problem_from_tables(tables)
    assert "rotation" not in tables
    assert [str(patch.sites[0]) for patch in problem.patches] == ["s_even@0", "s_odd@0"]
    for patch in problem.patches:
        assert abs(np.kron(bond_projector(3, 2), np.eye(3)) @ image_basis(patch)).max() < 1e-12
    for tensor in tables["tensors"].values():
        assert not any(isinstance(entry[-1], float) for entry in tensor["entries"])


def test_a_tolerance_overrides_the_files(tmp_path):
    (tmp_path / "p.toml").write_text(changed("format = 3", "Tolerance = 1e-9"))
    assert sp.load_problem(tmp_path / "p.toml").tolerance == 1e-9
    assert sp.load_problem(tmp_path / "p.toml", tolerance=1e-5).tolerance == 1e-5
