"""A solution as plain text."""

from __future__ import annotations

from symparent.formulas.parameters import values_text
from symparent.hamiltonians.status import Status
from symparent.problems.problem import Problem
from symparent.reports.report import Report
from symparent.reports.solutions_text import solutions_text
from symparent.reports.text import validity_lines

_VERDICTS = {
    Status.EXACT: "h is zero on the image of this patch and positive on all the rest",
    Status.APPROXIMATE: "h is a parent term of this patch to the {accuracy}, not exactly",
    Status.INFEASIBLE: "this basis holds no parent term for this patch; another basis or patch may",
    Status.UNDECIDED: "neither a parent term nor a certificate against one was found",
    Status.FIT: "the best approximation in this basis; it is not a parent Hamiltonian",
    Status.SEMIDEFINITE: "h is zero on the image and nowhere negative",
}


def heading(problem: Problem, is_family: bool = False) -> list[str]:
    """Return the problem's name, and the values of its parameters."""
    lines = [problem.name] if problem.name else []
    if problem.parameters:
        values = values_text(problem.parameters)
        lines.append(f"  parameters  {f'the figures are for {values}' if is_family else values}")
    return lines


def verdict_paragraphs(problem: Problem, whole: Report, advice: str) -> list[str]:
    """Return the verdict with the advice, and the space of solutions if that was asked for."""
    status, reports = whole["status"], whole.get("patches", [whole])
    lines = [f"{status}: {_VERDICTS[status].format(accuracy=_accuracy(problem, whole))}"]
    if "validity" in whole:
        lines += validity_lines(whole["validity"], status)
    elif problem.parameters:
        lines[0] += f", at {values_text(problem.parameters)}"
    patches: dict[str, list[str]] = {}
    for k, report in enumerate(reports):
        if "solutions" in report:
            patches.setdefault(solutions_text(report["solutions"]), []).append(str(k))
    if len(patches) > 1:
        patches = {f"patch {', '.join(numbers)}:\n{text}": [] for text, numbers in patches.items()}
    return ["\n".join(filter(None, [*lines, advice])), *patches]


def figure_lines(problem: Problem, whole: Report) -> list[str]:
    lines, reports = heading(problem, "validity" in whole), whole.get("patches", [whole])
    for k, report in enumerate(reports):
        if len(reports) > 1:
            lines.append(f"patch {k}: {report['status']}")
        rows = _rows(report, len(problem.patches[k].sites), problem.bases[k].family)
        lines += [f"  {name:<12}{text}" for name, text in rows]
    return lines


def _accuracy(problem: Problem, report: Report) -> str:
    if problem.tolerance is not None:
        return f"tolerance {problem.tolerance:g}"
    return f"{report.get('error') or 0:.0e} that rounding leaves of its image"


def _rows(report: Report, sites: int, family: str) -> list[tuple[str, str]]:
    kept, dropped = report["singular_value_gap"]
    groups = {"spatial": report["point_group"], "on-site": report.get("on_site_group")}
    names = [
        f"{name} ({groups[name]})" if name in groups else name for name in report["symmetries"]
    ]
    counts = [f"{family}, {report['operators']:,} operators"]
    if report["independent_operators"] is not None:
        counts.append(f"{report['independent_operators']:,} independent")
    if report["null_space"] is not None:
        counts.append(f"{report['null_space']:,} zero on the image")
    rows = [
        (
            "patch",
            f"{sites} sites; image {report['image_dimension']:,}, complement "
            f"{report['complement_dimension']:,} (singular values kept to {kept:.2g}, "
            f"dropped from {dropped:.1g})",
        ),
        ("symmetries", f"of the image: {', '.join(names)}" if names else "none"),
    ]
    rows += [("basis", ", ".join(counts))] if family else []
    if "margin_bound" in report:
        bound = report["margin_bound"]
        text = (
            f"rules out any margin above {bound:.0e}"
            if bound > 0
            else "rules out any positive margin"
        )
        rows.append(("certificate", text))
    if report["margin"] is not None:
        rows += [
            (
                "h",
                f"{report['terms']:,} term{'s' if report['terms'] != 1 else ''}, "
                f"residual {report['residual']:.1e}, "
                f"margin {report['margin']:.6g}",
            ),
            ("eigenvalues", _eigenvalues(report)),
        ]
    if report.get("kernel_dimension"):
        rows.append(("kernel", f"{report['kernel_dimension']:,} states"))
    if "cost" in report:
        rows.append(("cost", f"F = {report['cost']:.7g}"))
    return rows


def _eigenvalues(report: Report) -> str:
    least, greatest = (
        f"{x:.6g}" for x in (report["least_eigenvalue"], report["greatest_eigenvalue"])
    )
    text = f"{least} to {greatest} on the complement"
    if report["status"] is Status.EXACT:
        text += f", so the gap is {least} to {greatest} times the projector's"
    return text
