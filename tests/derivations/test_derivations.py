import runpy
from pathlib import Path

import numpy as np
import pytest
from typesetting import needs_latex, typeset

import symparent as sp
from symparent.algebra.dependence import product_relations
from symparent.algebra.expansion import expand_matrix

FOLDER = Path(__file__).parents[2] / "derivations"
SCRIPT = runpy.run_path(str(FOLDER / "regenerate.py"))


SLOW = {"honeycomb-aklt": [pytest.mark.slow]}  # its proof is checked first


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=SLOW.get(n, [])) for n in SCRIPT["DOCUMENTS"]]
)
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
