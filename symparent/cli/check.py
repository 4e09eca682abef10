"""symparent check"""

from __future__ import annotations

import argparse
import dataclasses
from typing import TYPE_CHECKING, Any

from symparent.cli.output import print_json

if TYPE_CHECKING:
    from symparent.proofs.kernel.verdict import Verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("proof", metavar="PROOF.json", help="a file written by `symparent prove`")


def run(args: argparse.Namespace) -> int:
    from symparent.proofs.kernel.check import check_proof

    verdict = check_proof(args.proof)
    if args.json:
        print_json(verdict_table(verdict))
    else:
        print(verdict)
    return 0 if verdict else 3


def verdict_table(verdict: Verdict) -> dict[str, Any]:
    if not verdict:
        return {"status": "rejected", "claim": verdict.claim, "reason": verdict.reason}
    patches = [{**vars(facts), "gap": facts.gap and str(facts.gap)} for facts in verdict.patches]
    for patch in patches if verdict.claim != "semidefinite" else ():
        del patch["kernel_dimension"]
    table: dict[str, Any] = {"status": "proved", "claim": verdict.claim, "patches": patches}
    if facts := verdict.lattice:
        figures = {f.name: getattr(facts, f.name) for f in dataclasses.fields(facts) if f.repr}
        steps = [step.kind for step in facts.steps]
        table["lattice"] = {**figures, "gap": facts.gap and float(facts.gap), "steps": steps}
    return table
