"""Solve seeded cases and judge them: python tests/campaign/run.py FIRST LAST"""

import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from campaign.judge import Truth
from campaign.problems import make_case

import symparent as sp


def outcome(case):
    """Return `right`, `undecided`, or what is wrong."""
    truth = Truth(case)
    try:
        solution = sp.find_parent(case.problem, **case.options)
    except sp.InputError as error:
        expected = {0: "contracts to zero", truth.size: "is everything"}.get(truth.dimension)
        return "right" if expected and expected in str(error) else f"refused: {error}"
    report, status = solution.report, solution.status
    if status == "undecided":
        return "undecided"
    if report["image_dimension"] != truth.dimension:
        return f"an image of {report['image_dimension']}, not {truth.dimension}"
    count = sum(space.shape[1] for space in truth.null_spaces)
    cut = 100 * report.get("error", 0) if case.form == "noisy" else 1e-13
    most = count if case.form.startswith("exact") else max(count, truth.rounded_null_space(cut))
    counted = case.problem.symmetries == () and status != "infeasible"
    if counted and not count <= report["null_space"] <= most:
        return f"a null space of {report['null_space']}, not {count}"
    if status == "infeasible":
        return "right" if truth.margin < 1e-6 else f"infeasible, but the margin is {truth.margin}"
    if status == "approximate" and case.form.startswith("exact"):
        return "approximate, for exact entries"
    h = solution.hamiltonian.matrix().toarray()
    near = case.form == "noisy" and truth.nearly_holds(h, 100 * report["error"])
    if not (near or truth.confirms(h)):
        return f"{status}, but no parent term lies beside h"
    if "objective" in case.options:
        # A constraint that is weaker than the tolerance does not bind, so noise allows more.
        excess = solution.margin - truth.margin
        if excess < -1e-3 or (excess > 1e-3 and not near):
            return f"a best margin of {solution.margin}, not {truth.margin}"
    return "right"


def is_moderate(case):
    """Whether the entries are exact, and the true ones have no more than four digits."""
    sizes = (max(abs(x.numerator), x.denominator) for x in case.tensor.flat)
    return case.form.startswith("exact") and max(sizes) < 10**4


def campaign(seeds):
    """Return the number of undecided cases of each form, and a line for each failure."""
    undecided, failures = Counter(), []
    for case in map(make_case, seeds):
        found = outcome(case)
        undecided[case.form] += found == "undecided"
        if found != "right" and (found != "undecided" or is_moderate(case)):
            failures.append(f"seed {case.seed} ({case.kind}, {case.form}): {found}")
    return undecided, failures


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:]))
    undecided, failures = campaign(seeds)
    print(*failures, sep="\n")
    print(f"{len(seeds)} cases, {len(failures)} failures, undecided: {dict(undecided)}")
    sys.exit(bool(failures))
