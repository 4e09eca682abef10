import io
import logging
import subprocess
import sys
import time

import pytest

from symparent.runtime import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(progress, "BAR_AFTER", 0)
    monkeypatch.setattr(progress, "LINE_EVERY", 0)


def work():
    with progress.meter("sector 1") as report:
        report(0.25, "step 4")


def test_a_terminal_gets_a_bar_unless_quiet(monkeypatch, caplog):
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    with caplog.at_level(logging.WARNING, "symparent"):
        work()
    assert screen.getvalue() == ""
    with caplog.at_level(logging.INFO, "symparent"):
        work()
    assert "sector 1:   0%|" in screen.getvalue()
    assert not caplog.messages


def test_a_log_file_gets_lines_now_and_then(monkeypatch, caplog, capsys):
    caplog.set_level(logging.INFO, "symparent")
    work()
    monkeypatch.setattr(progress, "LINE_EVERY", 3600)
    work()
    assert caplog.messages == ["  sector 1: 25%, step 4"]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("error", "fraction"), [(10, 0), (1, 0), (1e-2, 0.25), (1e-9, 1), (0, 1)])
def test_convergence_is_measured_in_digits(error, fraction):
    assert progress.converged_fraction(1, error, 1e-8) == pytest.approx(fraction)


def test_a_long_silence_is_broken_with_the_running_step(monkeypatch, caplog):
    monkeypatch.setattr(progress, "SILENCE", 0.01)
    caplog.set_level(logging.INFO, "symparent")
    with progress.heartbeat(), progress.step("solving"):
        for number in progress.track(range(3), "blocks"):
            while number == 2 and not any("blocks, 2 of 3 (" in m for m in caplog.messages):
                time.sleep(0.01)
    assert all(message.endswith(" s)") for message in caplog.messages)
    assert not progress._RUNNING


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_an_interrupt_ends_a_call_that_ignores_it(tmp_path):
    code = """
import hashlib, os, signal, sys, threading
from symparent.runtime import interrupts, writing
interrupts.GRACE = 0.05
signal.signal(signal.SIGINT, signal.default_int_handler)
with interrupts.prompt_interrupt(lambda: 130), writing.replacing(sys.argv[1]):
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # many minutes in C
"""
    ended = subprocess.run([sys.executable, "-c", code, tmp_path / "h.json"], timeout=120)
    assert ended.returncode == 130
    assert not list(tmp_path.iterdir())
