"""The whole space of solutions as text."""

from __future__ import annotations

import math
from typing import Any

from symparent.notation.sums import wrapped_sum

_SHOWN, _SHOWN_CHARACTERS = 8, 400


def solutions_text(solutions: dict[str, Any]) -> str:
    count, lattice = solutions["parameters"], solutions["lattice_parameters"]
    head = (
        f"all solutions: {count:,} parameter{'s' if count > 1 else ''}, the overall scale included"
    )
    lines = [head + (f"; {lattice:,} left when translates are summed" if lattice < count else "")]
    if len(solutions["by_support"]) > 1:
        sizes = "   ".join(f"{k}: {n:,}" for k, n in solutions["by_support"].items())
        lines.append(f"parameters by sites acted on:  {sizes}")
    short = [g for g in solutions["generators"] if len(g["h"]) <= _SHOWN_CHARACTERS]
    shown = short[:_SHOWN]
    if "named_range" in solutions:
        return "\n".join([*lines, *_range_lines({"inequalities": solutions["named_range"]})])
    if solutions.get("named"):
        shown = solutions["generators"]
        lines.append(f"with the weights {', '.join(g['name'] for g in shown)}, the couplings are")
        for name, text in solutions["couplings"].items():
            lines += _wrapped(f"  {name} = ", text.replace("**", "^"))
    elif shown:
        total = " + ".join(f"{g['name']} h_{g['name']}" for g in shown)
        lines.append(f"h = {total}{' + ...' if len(shown) < count else ''}, with")
        for generator in shown:
            lines += _wrapped(f"  h_{generator['name']} = ", generator["h"])
            if generator["per_cell"] != generator["h"]:
                lines += _wrapped("    per cell: ", generator["per_cell"])
    lines += _range_lines(solutions.get("range", {}))
    if len(shown) < len(solutions["generators"]):
        stored = "all" if solutions["complete"] else len(solutions["generators"])
        lines.append(f"--json and the saved file list {stored} of the generators")
    return "\n".join(lines)


def _wrapped(head: str, text: str) -> list[str]:
    return wrapped_sum(text, head, len(head))


def _range_lines(allowed: dict[str, Any]) -> list[str]:
    if "inequalities" in allowed:
        listed = allowed["inequalities"]
        if len(line := "h is a parent term exactly when " + ", ".join(listed)) <= 100:
            return [line]
        more = [f"  and {len(listed) - 20:,} more, in --json"] if len(listed) > 20 else []
        return ["h is a parent term exactly when", *(f"  {text}" for text in listed[:20]), *more]
    if "intervals" not in allowed:
        return ["all are zero on the image; the parent terms among them form an open convex cone"]
    lines = [
        "the parent terms form a convex cone; the values below have the best margin. One parameter",
        "at a time may move within its interval, and any positive sum of such points is allowed",
    ]
    for name, (low, high) in allowed["intervals"].items():
        ends = (
            f"{-math.inf if low is None else low:.6g} to {math.inf if high is None else high:.6g}"
        )
        lines.append(f"  {name} = {allowed['centre'][name]:<14.6g}{ends}")
    return lines
