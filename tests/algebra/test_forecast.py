"""A reduction that cannot fit is refused at its start, and one that fits never is."""

from types import SimpleNamespace

import pytest

import symparent as sp
from symparent.algebra import evaluation, forecast, monomials


def ring(n):
    return "(" + " + ".join(f"(S{i}.S{(i + 1) % n})" for i in range(n)) + ")"


def chain(n):
    return " ".join(f"(S{i}.S{i + 1})" for i in range(n))


def cycle(n):
    return f"P({','.join(map(str, range(n)))})"


@pytest.fixture
def spent(monkeypatch):
    amounts, spend = [], monomials.Budget.spend

    def counted(self, work):
        amounts.append(work)
        spend(self, work)

    monkeypatch.setattr(monomials.Budget, "spend", counted)
    return amounts


@pytest.mark.parametrize("text", [cycle(20), chain(30), f"{ring(30)}^6", f"{ring(12)}^20"])
def test_a_hopeless_product_is_refused_after_little_work(spent, text):
    with pytest.raises(sp.LimitError, match="the reduction"):
        sp.derive(text, steps=False)
    assert sum(spent) < monomials.MAX_WORK / 100


@pytest.mark.parametrize("text", [cycle(9), chain(9), f"{ring(8)}^6", f"{ring(12)}^4"])
def test_the_forecast_is_below_the_truth(monkeypatch, spent, text):
    sizes, forecasts, work = [], [], []
    monkeypatch.setattr(forecast, "check_size", forecasts.append)

    def watched(known, steps, width, sites, budget):
        sizes.append(known[-1])
        planned = SimpleNamespace(require=lambda more: work.append(sum(spent) + more))
        forecast.require_reachable(known, steps, width, sites, planned)

    monkeypatch.setattr(evaluation, "require_reachable", watched)
    sp.derive(text, steps=False)
    assert 0 < max(forecasts) <= max(sizes)
    assert max(work) <= sum(spent)
