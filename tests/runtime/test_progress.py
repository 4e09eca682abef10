import io
import logging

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
