"""That the benchmarks run and judge correctly. Nothing here depends on a speed."""

import importlib
import math
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "benchmarks"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they need os.wait4")


@pytest.fixture
def peers(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module("peers")


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([(40, ""), (50, "time")], ("40 times", "met")),
        ([(35, "time"), (2, "memory")], ("more than 35 times", "met")),
        ([(20, ""), (50, "time")], ("20 times", "missed")),
        ([(20, "time"), (50, "")], ("more than 20 times", "not decided")),
        ([(40, ""), (1, "error")], ("40 times", "not decided")),
        ([(1, "memory"), (1, "error")], ("no peer ran", "not decided")),
    ],
)
def test_a_target_is_met_only_if_every_peer_is_shown_to_be_slow(peers, others, expected):
    runs = {"symparent": peers.Run(1, 0, {"exact": True})}
    for name, (seconds, stopped) in zip(peers.PEERS, others, strict=False):
        runs[name] = peers.Run(seconds, 0, {} if stopped else {"exact": True}, stopped)
    assert peers.speed_up(runs, 30) == expected


@pytest.mark.parametrize(
    ("code", "time_cap", "memory_cap", "words"),
    [
        ("import time; time.sleep(600)", 0.1, math.inf, "capped at"),
        ("import time; x = b'x' * 10**8; time.sleep(600)", 300, 5e7, "GB after"),
        ("raise KeyError('lost')", 300, math.inf, "failed: KeyError: 'lost'"),
    ],
)
def test_a_run_that_does_not_finish_says_why(peers, code, time_cap, memory_cap, words):
    assert words in peers.cell(peers.run([sys.executable, "-c", code], time_cap, memory_cap))


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        ([(5, ""), (1, ""), (2, "")], (2, "")),
        ([(1, "error"), (7, ""), (3, "")], (7, "")),
        ([(20, "time"), (21, "time")], (21, "time")),
    ],
)
def test_the_median_of_a_fixed_number_of_runs_is_reported(peers, made, expected):
    waiting = [peers.Run(seconds, 0, {}, stopped) for seconds, stopped in made]
    found = peers.median(lambda: waiting.pop(0))
    assert (found.seconds, found.stopped) == expected
    assert not waiting


@pytest.mark.slow
@pytest.mark.parametrize("solvers", ["CVXOPT QICS SDPA", "descent SCS Clarabel"])
def test_every_solver_reaches_an_exact_answer_on_aklt(solvers, tmp_path):
    for name in ("cvxopt", "qics", "sdpap") if "SDPA" in solvers else ("cvxpy",):
        pytest.importorskip(name)
    options = f"peers --cases aklt --cap 600 --solvers {solvers} -o {tmp_path / 'tables.md'}"
    command = [sys.executable, FOLDER / "run.py", *options.split()]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    (row,) = (line for line in output.splitlines() if line.startswith("| aklt"))
    assert row.count(" GB |") == 4
    assert "capped" not in row
    assert (tmp_path / "tables.md").read_text() == output
