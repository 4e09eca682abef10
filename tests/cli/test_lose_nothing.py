import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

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
