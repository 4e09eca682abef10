"""Proofs that are changed at random must be refused, or else be true and mean what they say."""

import copy
import json
import random
import re
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from campaign.theorems import ring_levels
from lattice_cases import on_cells, written
from proofs import referee

import symparent as sp
from symparent.proofs.kernel.check import check_text

pytest.importorskip("cvxpy")

CASES = Path(__file__).parents[1] / "cases" / "proofs"
RAW = [
    "1.00000000000000000001",
    "1e-400",
    "1e400",
    "0.99999999999999999999",
    "NaN",
    "-0.0",
    "1E0",
    "2.0",
]
VALUES = [
    *(None, True, 0, 1, -1, 2, 3, 10**30, 0.5, "", [], {}, [0], [[0, 1]], "*", "b@2", "s@3", "s"),
    *("1+1e-20", "10^20-1-10^20+1", "10^17+1-10^17", "sqrt(2)^2/2", "cos(pi/2)", "I", "1/10^60"),
    *("(1+1/10^20) Z0", "Z0^2", "Z1 Z0", "X0", "(S1.S0)", "(S0.S2)", "(S0.S1)^3", "1", "2"),
    *("exact", "infeasible", "qubit", "spin-1/2", "general", "pauli", "-1", "1/2"),
    *(f"raw:{text}" for text in RAW),
]
KEYS = [
    "rotation",
    "weights",
    "patch",
    "tolerance",
    "Terms",
    "cells",
    "inner",
    "file",
    "values",
    "range",
]


@pytest.fixture(scope="module")
def documents(solved):
    proofs = [sp.prove(solved(name)) for name in ("ghz", "majumdar-ghosh", "cluster")]
    for name, weight in (("ghz", 1), ("cluster", 2)):
        patch = solved(name).problem.patches[0]
        proofs.append(sp.prove(sp.find_parent(patch, sp.bases.pauli(patch, max_weight=weight))))
    return [{**proof._document, "report": {}} for proof in proofs]


def places(value):
    for key, item in list(value.items() if isinstance(value, dict) else enumerate(value)):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


def mutated(document, rng):
    document = copy.deepcopy(document)
    for _ in range(rng.choice([1, 1, 2])):
        holder, key = rng.choice(list(places(document)))
        move, value = rng.randrange(8), copy.deepcopy(rng.choice(VALUES))
        if move == 0:
            del holder[key]
        elif move == 1 and isinstance(holder, list):
            holder.insert(rng.randrange(len(holder)), copy.deepcopy(holder[key]))
        elif move == 2 and isinstance(holder, list):
            rng.shuffle(holder)
        elif move == 3 and isinstance(holder, dict):
            holder[rng.choice(KEYS)] = rng.choice([value, [value]])
        elif move == 4 and isinstance(document.get("terms"), list):
            # Terms that are well formed, and may cancel.
            size, word = (
                Fraction(10) ** rng.choice([-30, 0, 2, 18]),
                rng.choice(["1", "Z0", "(S0.S1)"]),
            )
            for sign in rng.choice([[1, -1], [1]]):
                term = {
                    "coefficient": float(sign * size),
                    "rational": str(sign * size),
                    "products": [word],
                }
                document["terms"].append(term | rng.choice([{}, {"weights": [value]}]))
        else:
            holder[key] = value
    return re.sub(r'"raw:([^"]*)"', r"\1", json.dumps(document))


def fuzz(documents, seeds, folder):
    outcomes = Counter()
    for seed in seeds:
        text = mutated(documents[seed % len(documents)], random.Random(seed))
        try:
            verdict = check_text(text)
        except sp.InputError:
            outcomes["refused"] += 1
            continue
        outcomes["accepted" if verdict else "rejected"] += 1
        if verdict and (verdict.claim == "exact" or '"family": "pauli"' in text):
            assert referee.is_true(text), text
        if verdict and verdict.claim == "exact":
            (folder / "p.json").write_text(text)
            try:
                h = sp.load_hamiltonian(folder / "p.json")
            except sp.InputError:
                continue  # a part outside the theorem, such as the name, is malformed
            vectors = referee.image(json.loads(text, parse_float=str)["problem"])[0].astype(complex)
            assert abs(h.problem.patches[0].image().project(vectors) - vectors).max() < 1e-12, text
            assert abs(h.matrix() @ vectors).max() < 1e-9, text
            levels = np.linalg.eigvalsh(h.matrix().toarray())
            assert levels[vectors.shape[1]] > verdict.patches[0].gap, text
    return outcomes


def test_mutated_proofs(documents, tmp_path):
    outcomes = fuzz(documents, range(600), tmp_path)
    assert min(outcomes[kind] for kind in ("refused", "rejected", "accepted")) >= 20


@pytest.mark.slow
def test_many_mutated_proofs(documents, tmp_path):
    assert fuzz(documents, range(600, 20_600), tmp_path)["accepted"] > 1000


@pytest.mark.parametrize("name", ["ghz", "majumdar-ghosh", "one bond"])
def test_mutated_theorems_and_semidefinite_proofs(solved, name):
    h = (
        written(on_cells("aklt", 3), "Proj[2](0,1)")
        if name == "one bond"
        else solved(name).hamiltonian
    )
    proof = sp.prove(h, lattice=True, window=5 if name == "majumdar-ghosh" else 0)
    document, outcomes = proof._document, Counter()
    rings = {n: ring_levels(h, n) for n in ((5, 6) if name == "one bond" else range(4, 11))}
    levels = np.linalg.eigvalsh(h.matrix().toarray())
    for seed in range(200):
        text = mutated(document["proof"], random.Random(seed))
        try:
            verdict = check_text(json.dumps({**document, "proof": "HERE"}).replace('"HERE"', text))
        except sp.InputError:
            outcomes["refused"] += 1
            continue
        outcomes["accepted" if verdict else "rejected"] += 1
        for facts in verdict.patches:
            kernel = facts.kernel_dimension or facts.image_dimension
            assert abs(levels[:kernel]).max() < 1e-10 < facts.gap < levels[kernel], text
        theorem = verdict.lattice
        for cells, ring in rings.items() if theorem else ():
            if cells >= theorem.from_cells:
                assert (theorem.gap or 0) <= ring[ring > 1e-10].min(), text
                if theorem.ground_states and cells % theorem.period == 0:
                    assert np.sum(ring < 1e-10) == theorem.ground_states, text
    assert min(outcomes[kind] for kind in ("refused", "rejected", "accepted")) >= 2


def test_the_referee_can_say_no(documents):
    exact, refutation = copy.deepcopy(documents[0]), copy.deepcopy(documents[-1])
    assert all(referee.is_true(json.dumps(document)) for document in (exact, refutation))
    exact["terms"][0]["weights"] = ["1 + 1/10^30"]
    refutation["problem"]["basis"]["max_weight"] = 3
    assert not any(referee.is_true(json.dumps(document)) for document in (exact, refutation))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("long-decimal", "floating point"), ("rotation", "rotation"), ("float-differs", "weight 0")],
)
def test_known_forgeries(cli, name, cause):
    run = cli("check", CASES / f"{name}.json")
    assert (run.code, cause in run.err) == (2, True)


@pytest.mark.parametrize("pair", [("Z0", "Z0"), ("Z0 Z1", "Z1 Z0"), ("1", "X0^2")])
def test_terms_that_cancel_only_in_exact_arithmetic_are_rejected(documents, pair):
    document = copy.deepcopy(documents[0])
    document["problem"]["basis"] = {"family": "general"}
    for word, size in zip(pair, (10**20, -(10**20)), strict=True):
        document["terms"].append({"coefficient": size, "rational": str(size), "products": [word]})
    assert "cancel" in check_text(json.dumps(document)).reason
