"""Damaged theorems in the plane are rejected, or else say what is true."""

import copy
import json
import random
from collections import Counter
from fractions import Fraction

import pytest
from lattice_cases import written
from proofs.plane_cases import damaged, proof, step
from proofs.test_mutations import mutated

import symparent as sp
from symparent.geometry.lattice import Lattice
from symparent.networks.tensor import Tensor
from symparent.networks.unit_cell import Node
from symparent.operators.named_spaces import Qubit
from symparent.proofs.kernel.check import check_text


def without(kind):
    return lambda claim: claim["steps"].remove(step(claim, kind))


def changed(kind, **keys):
    return lambda claim: step(claim, kind).update(keys)


def scaled(kind, key, factor):
    return lambda claim: changed(kind, **{key: round(step(claim, kind)[key] * factor, 8)})(claim)


def entry(kind, key, number, **keys):
    return lambda claim: step(claim, kind)[key][number].update(keys)


def dropped(kind, key):
    return lambda claim: step(claim, kind)[key].pop()


def one_bra_for_all(kind, key):
    def change(claim):
        for table in step(claim, kind)[key]:
            table["bra"] = [1, 0, 0, 0]

    return change


def shorter_window(claim):
    step(claim, "sweep")["sites"][0]["window"].pop()


def site_left_out(claim):
    step(claim, "block_angles")["blocks"][0].pop()


def site_moved_away(claim):
    step(claim, "block_angles")["blocks"][0][0] = "a@3,0"


def flipped_string(claim):
    string = step(claim, "strings")["strings"][0]["string"]
    string[min(string)] = string[min(string)][::-1]


def strings_exchanged(claim):
    first, second = step(claim, "strings")["strings"]
    first["term"], second["term"] = second["term"], first["term"]


def spoilt_mover(claim):
    step(claim, "strings")["strings"][0]["movers"][0].popitem()


def no_generator(claim):
    del step(claim, "strings")["strings"][0]["movers"]


def constant_moved(claim):
    """The sum stays H, but one term becomes negative."""
    for table, shift in zip(step(claim, "local_terms")["terms"], ("-1/8", "1/8"), strict=True):
        table["products"].append("1")
        table["weights"].append(shift)


@pytest.mark.parametrize(
    "name, change, cause",
    [
        ("ising-peps", entry("angles", "angles", 0, eta=0.2094), "cosine is not below"),
        ("ising-peps", dropped("angles", "angles"), "have no angle, and do not commute"),
        ("ising-peps", lambda c: c.update(gap=0.3247), "do not give a gap"),
        ("ising-peps", changed("angles", weights=[2.1]), "exceeds the level"),
        ("ising-peps", entry("local_terms", "terms", 0, level=2.01), "0 or above 2.01"),
        ("ising-peps", entry("sweep", "sites", 0, bra=[0, 0]), "not shown to be injective"),
        ("ising-peps", entry("sweep", "sites", 0, bra=[1, -1]), "not shown to be injective"),
        ("ising-peps", shorter_window, "not shown to be injective"),
        ("ising-peps", entry("state", "bras", 0, bra=[0, 0]), "pieces that are not zero"),
        ("ising-peps", entry("state", "bras", 0, bra=[1, 1]), "finite pieces"),
        ("ising-peps", without("state"), "'state' must come first"),
        ("ising-peps", without("sweep"), "no step gives the count"),
        ("ising-peps", without("local_terms"), "'local_terms' must come first"),
        ("ising-peps", lambda c: c.update(ground_states=2), "the count is 1, not 2"),
        ("ising-peps", lambda c: c.update(from_cells=3), "only a chain"),
        ("ising-peps", changed("sweep", period=2), "needs one bra"),
        ("toric-tension", changed("angles", weights=[1.9998]), "needs one weight"),
        ("toric-tension", dropped("local_terms", "terms"), "do not add up to H"),
        ("toric-tension", constant_moved, "is not shown to be 0 or above"),
        ("toric-tension", changed("strings", weights={}), "not a joint eigenspace"),
        ("toric-tension", changed("strings", weights={"h": [1, 0]}), "not zero"),
        ("toric-tension", entry("state", "bras", 0, bra=[1, -1]), "finite pieces"),
        ("colour-code", lambda c: c.update(ground_states=4), "the count is 16, not 4"),
        ("colour-code", lambda c: c.update(period=1), "the period is 3, not 1"),
        ("colour-code", changed("strings", period=1), "is not moved by 1 cells"),
        ("colour-code", dropped("strings", "strings"), "needs one generator"),
        ("colour-code", flipped_string, "is not moved"),
        ("toric-tension", strings_exchanged, "not a joint eigenspace"),
        ("colour-code", spoilt_mover, "is not moved by 3 cells"),
        ("colour-code", no_generator, "no product of generators"),
        ("star-aklt", entry("block_angles", "angles", 4, eta=0.11104), "not shown to be below"),
        ("star-aklt", dropped("block_angles", "angles"), "have no angle"),
        ("star-aklt", dropped("block_angles", "blocks"), "hold each node once"),
        ("star-aklt", site_left_out, "hold each node once"),
        ("star-aklt", scaled("block_angles", "coupling", 1.01), "inequality of a link"),
        ("star-aklt", scaled("block_angles", "excited", 1.05), "inequality of a link"),
        ("star-aklt", scaled("block_angles", "excited", 0.9), "do not give a gap"),
        ("star-aklt", changed("block_angles", shares=[0.45, 0.14]), "more than 1"),
        ("star-aklt", changed("block_angles", shares=[0.3, 0.1]), "inequality of a link"),
        ("star-aklt", lambda c: c.update(gap_period=2), "the period of the gap is 1"),
        ("star-aklt", one_bra_for_all("sweep", "sites"), "not shown to be injective"),
        ("star-aklt", one_bra_for_all("state", "bras"), "pieces that are not zero"),
    ],
)
def test_a_false_claim_is_rejected(name, change, cause):
    assert cause in damaged(proof(name), change).reason


def test_a_state_that_is_zero_is_rejected_though_it_passes_the_sweep():
    """A0 = |0><1| and A1 = |1><2| along each row allow only 01, and so no torus has a zero mode."""
    entries = [[[0, 1, 0], [0, 0, 0], [0, 0, 0]], [[0, 0, 0], [0, 0, 1], [0, 0, 0]]]
    nodes = {"s": Node("A", ("*", "x", "x@1,0"), (0, 0), Qubit())}
    network = sp.Network(Lattice([[1, 0], [0, 1]]), {"A": Tensor.of(entries)}, nodes)
    problem = sp.Problem((network.patch(cells=(2, 1)),), (sp.Basis("general"),))
    made = sp.prove(written(problem, "1 - E0[0,0] E1[1,1]"), lattice=True)
    assert "at most 1, but the state is not shown" in made.verdict.lattice.missing["ground_states"]
    for bra in ([1, 0], [0, 1], [1, 1]):
        state = {"kind": "state", "period": 1, "bras": [{"site": "s@0,0", "bra": bra}]}
        assert "not zero" in damaged(made, lambda c, x=state: c["steps"].append(x)).reason


def test_blocks_that_are_not_those_of_the_angles_are_refused():
    with pytest.raises(sp.InputError, match="no new pair of links"):
        damaged(proof("star-aklt"), site_moved_away)


def test_a_link_with_another_coupling_is_not_taken_for_its_like():
    document = copy.deepcopy(proof("star-aklt")._document)
    terms = step(document["proof"]["lattice"], "local_terms")["terms"]
    number = max(k for k, term in enumerate(terms) if not term["sites"][1].endswith("@0,0"))
    names = {label.split("@")[0] for label in terms[number]["sites"]}
    patches = [{x.split("@")[0] for x in p["sites"]} for p in document["problem"]["patch"]]
    (table,) = (t for t in document["terms"] if t.get("patch", 0) == patches.index(names))
    table.update(coefficient=0.5, rational="1/2")
    document["proof"]["patches"][patches.index(names)]["gap"] = "0.4"
    terms[number].update(weights=["1/2"], level=0.4)
    assert "inequality of a link" in check_text(json.dumps(document)).reason


@pytest.mark.parametrize("name", ["ising-peps", "colour-code", "star-aklt"])
@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 600), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_what_is_still_accepted_claims_no_more(name, seeds):
    document, true, outcomes = proof(name)._document, proof(name).verdict.lattice, Counter()
    for seed in seeds:
        text = mutated(document["proof"]["lattice"], random.Random(seed))
        whole = {**document, "proof": {**document["proof"], "lattice": "HERE"}}
        try:
            verdict = check_text(json.dumps(whole).replace('"HERE"', text))
        except sp.InputError:
            outcomes["refused"] += 1
            continue
        outcomes["accepted" if verdict else "rejected"] += 1
        if facts := verdict.lattice:
            assert (facts.ground_states, facts.period) == (true.ground_states, true.period), text
            assert facts.gap <= true.gap * Fraction(1001, 1000), text
            assert set(facts.loops) >= set(true.loops) and facts.gap_loops == true.gap_loops, text
    assert outcomes["refused"] and outcomes["rejected"]
