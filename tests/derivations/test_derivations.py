import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from generator.linear import linear_document
from generator.stabilisers import stabiliser_document
from generator.stored import stored_document
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.algebra.dependence import product_relations
from symparent.algebra.expansion import expand_matrix
from symparent.hamiltonians.terms import Term
from symparent.operators.sums import parse_product

FOLDER = Path(__file__).parents[2] / "derivations"
SCRIPT = runpy.run_path(str(FOLDER / "regenerate.py"))


@pytest.mark.parametrize("name", SCRIPT["DOCUMENTS"])
def test_the_documents_are_up_to_date(name):
    assert SCRIPT["main"](["--check", "--only", name]) == 0, "run derivations/regenerate.py"


def test_every_document_has_a_generator():
    assert {path.stem for path in FOLDER.glob("*.tex")} == set(SCRIPT["DOCUMENTS"])


def test_a_changed_document_is_noticed_and_written_again(tmp_path):
    text, path = (FOLDER / "appendix.tex").read_text(), tmp_path / "appendix.tex"
    path.write_text(text.replace("- ", "+ ", 1))
    arguments = ["--only", "appendix", "--folder", str(tmp_path)]
    assert SCRIPT["main"]([*arguments, "--check"]) == 1
    assert path.read_text() != text
    assert SCRIPT["main"](arguments) == 0
    assert path.read_text() == text


@needs_latex
@pytest.mark.parametrize("name", SCRIPT["DOCUMENTS"])
def test_the_documents_compile(name, tmp_path):
    assert typeset((FOLDER / f"{name}.tex").read_text(), tmp_path) >= 1


@needs_latex
def test_what_derive_writes_compiles(tmp_path):
    texts = (
        "(S0.S1xS2)^2 + P(0,1,2,3,4,5)",
        "J_ a_b_c alpha_1 Jscr x__2 lambda2 (S0.S1)^2^1/3^-1",
        "[P(0,1)^2, -(S1.S2)/(J - K)] + sqrt(2) exp(I theta) (1 + 2j) Proj[1/2](0,1,2)^2",
    )
    results = [*map(sp.derive, texts), product_relations(8), product_relations(3)]
    results.append(expand_matrix(np.eye(4)[[0, 2, 1, 3]] * (1e-20 - 2e30j)))
    fragments = "\n".join(result.latex(fragment=True) for result in results)
    whole = sp.derive("Proj[3](0,1)", spin="3/2").latex()
    source = whole.replace("\\end{document}", fragments + "\\end{document}")
    assert typeset(source, tmp_path) > 1


def test_the_exact_derivations_reach_the_known_terms():
    aklt, toric = ((FOLDER / f"{name}.tex").read_text() for name in ("aklt", "toric-code"))
    assert r"c_{0} = \frac{4}{3},\qquad c_{1} = 1,\qquad c_{2} = \frac{1}{3}" in aklt
    assert r"4\,{\Pi^{(2)}_{0,1}}" in aklt
    assert "X_{0}X_{1}X_{2}X_{3}" in toric and "Z_{0}Z_{3}Z_{4}Z_{5}" in toric
    assert "2^{12-5}=128" in toric


def test_other_states_go_through_the_same_generators():
    assert "X_{1}Z_{2}" in stabiliser_document(sp.load_problem("cluster"))
    problem = sp.load_problem("majumdar-ghosh")
    assert "They span 4 of the 8 dimensions" in linear_document(problem)


def test_a_basis_without_a_parent_term_gets_no_document():
    aklt, toric = sp.load_problem("aklt"), sp.load_problem("toric-code")
    with pytest.raises(sp.InputError, match="leave 0 operators"):
        linear_document(replace(aklt, bases=(replace(aklt.bases[0], max_power=1),)))
    with pytest.raises(sp.InputError, match="fix other states"):
        stabiliser_document(replace(toric, bases=(sp.Basis("pauli", ((0, 1, 2, 3),)),)))


def test_a_stored_hamiltonian_is_checked():
    bonds = tuple(map(parse_product, ("(S0.S1)", "(S0.S2)", "(S1.S2)")))

    def document(constant, coupling):
        terms = (Term(constant, ((),)), Term(coupling, bonds))
        return stored_document(sp.ParentHamiltonian(sp.load_problem("majumdar-ghosh"), terms))

    assert "1.500 and 1.500" in document(0.75, 1)
    for wrong in ((0.7501, 1), (-0.75, -1)):
        with pytest.raises(sp.InputError, match="not a parent term"):
            document(*wrong)
