import ast
import json
from pathlib import Path
from xml.etree import ElementTree

NOTEBOOK = Path(__file__).parents[2] / "examples" / "named-state.ipynb"


def shown_by(cells):
    """Run the cells, and yield what a notebook would show of each one's last expression."""
    names = {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *statements, last = ast.parse("".join(cell["source"])).body
        statements += [] if isinstance(last, ast.Expr) else [last]
        exec(compile(ast.Module(statements, []), "cell", "exec"), names)
        if isinstance(last, ast.Expr):
            value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
            yield value._repr_html_() if hasattr(value, "_repr_html_") else value


def test_the_notebook_goes_from_a_named_state_to_its_derivation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    patch, is_zero, solution, spectrum, _ = shown_by(json.loads(NOTEBOOK.read_text())["cells"])
    drawn = ElementTree.fromstring(f"<div>{patch}</div>")
    assert [node.text for node in drawn.iter() if node.tag.endswith("text")] == ["1", "0"]
    assert is_zero is True
    assert r"\sum_{\text{bonds}} \Pi^{(4)}_{0,1}" in solution
    assert "verified" in spectrum
    assert "is a parent term" in (tmp_path / "kagome-aklt.tex").read_text()
