"""The count of flips with signs, judged by following every orbit of a torus of 36 sites."""

import copy
import itertools
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.exact.literals import exact_expression
from symparent.exact.numbers import Exact
from symparent.geometry.lattice import Site
from symparent.geometry.torus import Torus
from symparent.proofs.kernel.document import Fields
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Summand
from symparent.proofs.kernel.steps.signed_flips import SignedFlips, SignedTerms
from symparent.proofs.kernel.steps.step import Premises
from symparent.proofs.kernel.theorem import LatticeFacts
from symparent.proofs.kernel.verdict import Rejected
from symparent.proofs.prove import written_patches
from symparent.proofs.strings import find_strings

SIZES = {"s0": 2, "s1": 2, "s2": 2}
FLIP = "X0 X1 X2 X3 X4 X5"
SEMION = f"{FLIP} Z0 Z1 Z2 Z3 Z4 Z5 CZ(0,1) CZ(1,2) CZ(2,3) CZ(3,4) CZ(4,5) CZ(0,5)"
TORUS = Torus(((2, 2), (-2, 4)))


@cache
def premises(flip, constraint="1 - Z0 Z1 Z2"):
    (patch,) = written_patches(sp.load_problem("double-semion"))
    sums = [(range(6), flip), ((0, 1, 6), constraint), ((1, 2, 7), constraint)]
    summands = (
        Summand(
            tuple(patch.listed[i] for i in at), (2,) * len(at), exact_expression(text), Fraction(1)
        )
        for at, text in sums
    )
    return Premises([(patch, {})], steps=(LocalTerms(tuple(summands)),))


@cache
def found(flip):
    return find_strings(premises(flip).steps[0], SIZES)


def zero_modes_on_the_torus(terms):
    sites = [Site(name, cell) for cell in TORUS.cells for name in SIZES]

    def places(term):
        for cell in TORUS.cells:
            yield [
                sites.index(Site(s.name, TORUS.reduce(s.shifted(cell).cell))) for s in term.sites
            ]

    words = np.zeros((1, len(sites)), int)
    waiting = [at for term in terms.summands[1:] for at in places(term)]
    for site in range(len(sites)):
        words = np.vstack([words, words + np.eye(len(sites), dtype=int)[site]])
        for at in (at for at in waiting if max(at) == site):
            words = words[words[:, at].sum(axis=1) % 2 == 0]
    codes = np.sort(words @ 2 ** np.arange(len(sites)))
    move, edges = np.eye(64) - terms.summands[0].matrix.floats(), []
    for at in places(terms.summands[0]):
        local = sum((codes >> site & 1) << 5 - k for k, site in enumerate(at))
        edges.append(
            (np.searchsorted(codes, codes ^ sum(1 << k for k in at)), move[63 - local, local])
        )
    signs, count = np.zeros(len(codes)), 0
    while not signs.all():
        state = np.eye(1, len(codes), int(np.argmin(signs != 0)))[0]
        for _, (partners, sign) in itertools.product(range(2), edges):
            state[partners] += np.where(state[partners] == 0, sign * state, 0)
        count += all((state[partners] == sign * state).all() for partners, sign in edges)
        signs += abs(state)
    return count


@pytest.mark.parametrize("flip", [f"1 + {SEMION}", f"1 - {SEMION}"])
def test_the_double_semion_has_four_ground_states(flip):
    table, count = found(flip)
    facts = SignedFlips.checked(Fields(table), premises(flip)).added_to(LatticeFacts())
    assert (count, facts.ground_states, facts.period) == (4, 4, 2) and facts.counts_on(
        TORUS.vectors
    )
    assert zero_modes_on_the_torus(premises(flip).steps[0]) == 4


@pytest.mark.parametrize("sites", [(0, 1), (0, 2), (0, 3)], ids=str)
def test_a_count_with_other_signs_is_true_or_is_not_given(sites):
    flip = "1 + {} Z{} Z{}".format(SEMION, *sites)
    is_given = not isinstance(found(flip), str) and found(flip)[0]["period"] == 2
    assert is_given == (zero_modes_on_the_torus(premises(flip).steps[0]) == 4)


@pytest.mark.parametrize(
    "terms, period, cause",
    [
        ((f"1 + {SEMION}",), 1, "is not moved by 1"),
        ((f"1 + {SEMION} Z0 Z1",), 2, "not shown to commute"),
        ((f"1 + {SEMION}", "1 + Z0 Z1 Z2"), 2, "neither constraints nor a flip"),
        ((f"2 + {SEMION} + Z0 Z1",), 2, "neither constraints nor a flip"),
    ],
)
def test_the_step_is_rejected_for_other_terms(terms, period, cause):
    table = copy.deepcopy(found(f"1 + {SEMION}")[0]) | {"period": period}
    with pytest.raises(Rejected, match=cause):
        SignedFlips.checked(Fields(table), premises(*terms))


@pytest.mark.parametrize("sign", "+-")
def test_on_nine_cells_the_sign_of_the_flip_matters(sign):
    terms = premises(f"1 {sign} {FLIP}").steps[0]
    letters = (1, 0), (0, 1), (0, 1)
    strings = [[dict.fromkeys(t.sites, x)] for t, x in zip(terms.summands, letters, strict=True)]
    signed = SignedTerms.of(terms, strings, dict.fromkeys(SIZES, Exact({1: np.ones(2, object)})))
    assert signed.relations_hold(2) and signed.relations_hold(3) == (sign == "-")


@pytest.mark.slow
@needs_latex
def test_from_the_tensors_to_the_appendix(tmp_path):
    made = sp.prove(sp.solve("double-semion", objective="flips"), lattice=True)
    facts = made.verdict.lattice
    assert (facts.ground_states, facts.period) == (4, 2) and 1.99 < facts.gap < 2
    assert typeset(sp.export(made, "latex"), tmp_path) <= 4
