"""The Hamiltonians of an eigenstate, or the fits to a numerical state, as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

from symparent.hamiltonians.status import Status
from symparent.notation.numbers import format_number
from symparent.notation.roots import closed_form
from symparent.notation.sums import wrapped_sum
from symparent.problems.problem import Problem
from symparent.reports.report import Report
from symparent.reports.summary import heading

_SHOWN, _SHOWN_CHARACTERS, _VARIANCES = 12, 500, 8
_VERDICTS = {
    Status.EIGENSTATE: "the state is an eigenstate of H, and need not be its ground state",
    Status.FIT: "H is a fit of least energy variance; "
    "the state is not known to be its exact eigenstate",
    Status.INFEASIBLE: "no lattice sum in this basis but the constant "
    "has the state as an eigenstate",
    Status.UNDECIDED: "the Hamiltonians that have this eigenstate could not be settled",
}


def eigenstate_figures(problem: Problem, report: Report) -> list[str]:
    status = report["status"]
    families = " and ".join(dict.fromkeys(basis.family for basis in problem.bases))
    rows = {"basis": f"{families}, {report['independent_operators']:,} independent lattice sums"}
    if (variance := report.get("variance")) is not None:
        least = "at least " if status is Status.INFEASIBLE else ""
        rows["variance"] = (
            f"{least}{variance:.2g} per cell for H of unit norm, on {report['variance_on']}"
        )
    if variances := report.get("variances"):
        listed = "  ".join(f"{value:.2g}" for value in variances[:_VARIANCES])
        rows["variances"] = listed + ("  ..." if len(variances) > _VARIANCES else "")
    if "energy" in report:
        rows["energy"] = f"{_number(report['energy'])} per cell"
    return [*heading(problem), *(f"  {name:<12}{text}" for name, text in rows.items())]


def eigenstate_paragraphs(problem: Problem, report: Report, advice: str) -> Iterator[str]:
    status, solutions = report["status"], report.get("solutions", {})
    state = "the chain's bulk" if report.get("state") == "bulk" else "the state"
    state = "each state of the tower" if "tower" in report else state
    lines = [f"{status}: {_VERDICTS[status].replace('the state', state)}"]
    if (spacing := report.get("spacing")) is not None:
        lines.append(
            f"The coefficient of {report['tower']}^n has the energy E + n w, where E is "
            f"{_number(report['energy'])} per cell and w = {_number(spacing)}."
        )
    if status is Status.FIT and (variance := report.get("variance")) is not None:
        where = report["variance_on"]
        lines.append(f"The variance is {variance:.2g} per cell for H of unit norm, on {where}.")
    yield "\n".join(filter(None, [*lines, advice]))
    if status is Status.EIGENSTATE:
        head = textwrap.wrap(
            _head(problem, solutions, state, report["variance_on"] if problem.boundary else ""), 100
        )
        yield "\n".join([*head, *_listing(solutions["generators"], solutions["parameters"])])
    fits = report.get("fits", [])
    if len(fits) > (solutions["parameters"] if status is Status.EIGENSTATE else 1):
        named = [{"name": f"F{k}", **fit} for k, fit in enumerate(fits, 1)]
        title = f"The {len(fits)} sums of least variance, simplest first. These are fits:"
        yield "\n".join([title, *_listing(named, len(fits))])


def _head(problem: Problem, solutions: dict[str, Any], state: str, chain: str) -> str:
    count, local = solutions["parameters"], solutions["annihilators"]
    text = f"{count:,} independent lattice sums have" if count > 1 else "One lattice sum has"
    text += f" {state} as an eigenstate{chain and f' on {chain}'}, "
    if "bulk" in state:
        text += "which says nothing of the chain with its ends."
    elif solutions["complete"]:
        text += "and the basis holds no other."
    elif problem.network.lattice.dimension == 2:
        text += "and in the plane there may be others that this method does not find."
    elif "tower" in state:
        text += "and there may be others, since a small ring allows more."
    else:
        text += "and there may be others, whose variance is too small to tell from zero."
    if chain and solutions["lattice_parameters"]:
        on_open = solutions["open_parameters"]
        text += f" On the open chain, with any terms at its ends, they number {on_open:,}."
    elif chain:
        text += " Each needs terms at the ends, and none keeps the state on the ring."
    if local is not None and count > 1:
        text += f" The sums of local annihilators among them number {local:,}."
    if solutions["uniform"]:
        text += f" Those that are the same on every site number {solutions['uniform']:,}."
    return text


def _listing(generators: list[dict[str, Any]], count: int) -> Iterator[str]:
    if any("per_site" in generator for generator in generators):
        # A coupling's name would not say on which of the cell's places the others stand.
        generators = [g if "per_site" in g else g | {"couplings": None} for g in generators]
    shown = [generator for generator in generators if len(_text(generator)) <= _SHOWN_CHARACTERS][
        :_SHOWN
    ]
    for generator in shown:
        yield from wrapped_sum(_text(generator), f"  {generator['name']:<4}", 6)
        facts = [f"energy {_number(generator['energy'])} per cell"]
        if "spacing" in generator:
            facts.append(f"spacing {_number(generator['spacing'])}")
        if "variance" in generator:
            facts.append(f"variance {generator['variance']:.2g}")
        if generator["annihilator"] is not None:
            facts.append(
                ("not " if not generator["annihilator"] else "") + "a sum of local annihilators"
            )
        yield " " * 8 + ", ".join(facts)
    if len(shown) < count:
        stored = "all" if len(generators) == count else len(generators)
        yield f"--json and the saved file list {stored} of them"


def _text(generator: dict[str, Any]) -> str:
    if couplings := generator.get("couplings"):
        return ", ".join(f"{name} = {_number(value)}" for name, value in couplings.items() if value)
    if "per_site" in generator:
        return f"on every site: {generator['per_site']}"
    return f"in every cell: {generator['per_cell']}"


def _number(value: float) -> str:
    return format_number(closed_form(value, 1e-11), 9)
