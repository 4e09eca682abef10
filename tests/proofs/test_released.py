"""Sound proofs that `prove` wrote at b082f84, in forms that the stored example does not cover."""

import json
from pathlib import Path

import pytest

import symparent as sp

FOLDER = Path(__file__).parent / "released"
NAMES = (
    "long-numbers",
    "chiral",
    "cosines",
    "complex-infeasible",
    "custom",
    "decimals",
    "tolerance",
)


@pytest.mark.parametrize("name", NAMES)
def test_it_still_passes(name):
    path = FOLDER / f"{name}.json"
    verdict = sp.check_proof(path)
    assert verdict, verdict.reason
    assert verdict.claim == json.loads(path.read_text())["status"]
