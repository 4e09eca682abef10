import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import symparent as sp
from symparent.runtime.outputs import output_kind

CASES = Path(__file__).parents[1] / "cases" / "verdicts"


@pytest.fixture
def folder(tmp_path, monkeypatch, solved):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "f32.npy", "f32.npy")
    shutil.copy(CASES / "f32.npy", "tensor.png")
    shutil.copy(CASES / "single-precision.toml", "p.toml")
    np.save("m.npy", np.eye(4))
    solved("aklt").save("h.json")
    solved("aklt").save("h.svg")
    os.link("f32.npy", "hard.npy")
    os.symlink("p.toml", "soft.toml")
    return lambda: {path.name: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    "command",
    [
        "solve f32.npy -o f32.npy",
        "solve f32.npy -o ./hard.npy",
        "solve tensor.png --plot tensor.png",
        "solve p.toml -o soft.toml",
        "solve p.toml -o f32.npy",
        "solve aklt -o h.svg --plot h.svg",
        "scan p.toml -o p.toml",
        "init f32.npy -o f32.npy",
        "prove h.json -o h.json",
        "export h.json --to csv -o h.json",
        "verify h.svg --torus 4 --plot h.svg",
        "derive --matrix m.npy -o m.npy",
        "derive --projector p.toml -o f32.npy",
    ],
)
def test_no_command_overwrites_its_input(cli, folder, command):
    before = folder()
    run = cli(*command.split())
    assert (run.code, len(run.err.splitlines()), folder()) == (2, 1, before)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize(
    "command",
    [
        "list >/dev/full",
        "--help >/dev/full",
        "list >&-",
        "init aklt --quiet >/dev/full",
        "init aklt --quiet -o /dev/full",
        "check absent.json --json >/dev/full",
    ],
)
def test_an_output_that_cannot_be_written_is_one_line_and_exit_2(command):
    line = f"{sys.executable} -m symparent {command}"
    run = subprocess.run(line, shell=True, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, len(run.stderr.splitlines())) == (2, 1), run.stderr


def test_a_pipe_without_a_reader():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "symparent", "list"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (run.returncode, len(run.stderr.splitlines())) == (2, 1)


OUTPUTS = [
    "solve aklt -o out",
    "solve infeasible.toml -o out",
    "prove h.json -o out",
    *(f"export h.json --to {to} -o out" for to in ["text", "latex", "csv", "npz", "script"]),
    *(f"export h.json --to {to} -o out" for to in ["quspin", "tenpy", "netket"]),
    "derive (S0.S1)^2 -o out",
]
INFEASIBLE = '[basis]\nfamily = "custom"\noperators = ["Sz0"]\n'


@pytest.fixture
def infeasible(cli, folder):
    text = cli("init", "aklt").out
    Path("infeasible.toml").write_text(text[: text.index("[basis]")] + INFEASIBLE)


def test_each_kind_of_output_keeps_every_other_kind(cli, infeasible):
    earlier = [Path("f32.npy").read_bytes()]
    Path("out").write_bytes(earlier[0])
    for number, command in enumerate(OUTPUTS, 1):
        run, kept = cli(*command.split(), "--quiet"), f"out.bak{number if number > 1 else ''}"
        assert f"kept as {kept}\n" in run.err, command
        assert Path(kept).read_bytes() == earlier[-1]
        earlier.append(Path("out").read_bytes())
    assert len({output_kind(path) for path in Path().glob("out*")}) == len(earlier)


@pytest.mark.parametrize(
    "command",
    [
        "solve {} -o out",
        "scan {} -o out",
        "prove {}.json -o out",
        *(f"export {{}}.json --to {to} -o out" for to in ["text", "latex", "csv", "npz", "script"]),
        *(f"export {{}}.json --to {to} -o out" for to in ["quspin", "tenpy", "netket", "qiskit"]),
        *(f"export {{}}.json --to {to} -o out" for to in ["itensor", "xdiag"]),
        *(f"verify {{}}.json --torus 6 --plot out.{suffix}" for suffix in ["png", "pdf", "svg"]),
    ],
)
def test_an_earlier_output_of_the_same_kind_is_replaced(cli, folder, solved, command):
    contents = []
    for name in ("ghz", "majumdar-ghosh"):
        solved(name).save(f"{name}.json")
        assert cli(*command.format(name).split()).code == 0
        (written,) = Path().glob("out*")
        contents.append(written.read_bytes())
    assert contents[0] != contents[1]


@pytest.mark.parametrize("form", ["", "--latex", "--fragment"])
def test_an_earlier_derivation_is_replaced(cli, folder, form):
    jobs = ["(S0.S1)^2", "--relations 4", "(S0.S1)", "--matrix m.npy", "--relations 5", "P(0,1)"]
    for job in jobs:
        assert cli("derive", *job.split(), *form.split(), "-o", "out").code == 0
        assert list(Path().glob("out*")) == [Path("out")], job


def test_a_figure_or_an_archive_of_the_user_is_kept(cli, folder):
    Figure().savefig("mine.png")
    np.savez("mine.npz", A=np.eye(2))
    before = folder()
    cli("verify", "h.json", "--torus", 4, "--plot", "mine.png")
    cli("export", "h.json", "--to", "npz", "-o", "mine.npz")
    assert all(folder()[f"{name}.bak"] == before[name] for name in ("mine.png", "mine.npz"))


def test_a_run_that_writes_nothing_moves_nothing(cli, folder):
    before = folder()
    assert cli("export", "h.json", "--to", "qiskit", "-o", "p.toml").code == 2
    assert folder() == before


def test_python_keeps_files_too(folder, solved):
    before = folder()
    solved("aklt").save("m.npy")
    sp.export(solved("aklt").hamiltonian, "csv", "h.json")
    sp.save_problem(sp.load_problem("ghz"), "soft.toml")
    assert all(folder()[f"{name}.bak"] == before[name] for name in ("m.npy", "h.json", "p.toml"))
