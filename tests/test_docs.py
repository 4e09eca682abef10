import doctest
import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import generate_reference
import numpy as np
import pytest

import symparent as sp

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


PUBLIC = generate_reference.public()
METHODS = {
    f"{name}.{key}": function
    for name, owner in PUBLIC.items()
    if isinstance(owner, type)
    for key, function in generate_reference.members(owner).items()
}
EXAMPLES = {name: f for name, f in (PUBLIC | METHODS).items() if ">>>" in (f.__doc__ or "")}


def python_blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=lambda page: page.name)
def test_the_python_blocks_of_a_page_run_in_turn(page, tmp_path):
    """Each page gets a process, because some register families, start workers or load QuSpin."""
    code = "\n".join(python_blocks(page))
    for module in re.findall(r"^(?:import|from) (tenpy|quimb|dask\w*)", code, re.M):
        if not importlib.util.find_spec(module):
            pytest.skip(f"{module} is not installed")
    (tmp_path / "page.py").write_text(code, "utf-8")
    # With more than one OpenMP thread, a worker that was forked after using QuSpin could hang.
    options = {"cwd": tmp_path, "env": os.environ | {"OMP_NUM_THREADS": "2"}, "timeout": 300}
    run = subprocess.run([sys.executable, "page.py"], capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stderr
    printed = [line.strip() for line in run.stdout.splitlines()]
    for shown in re.findall(r"^print\(.*\)  # (.*)", code, re.M):
        # Each comment is a whole line of the output, and they come in the page's order.
        assert shown in printed
        printed = printed[printed.index(shown) + 1 :]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_in_a_docstring_is_true(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parsed = doctest.DocTestParser().get_doctest(
        EXAMPLES[name].__doc__, {"sp": sp, "np": np}, name, None, None
    )
    outcome = doctest.DocTestRunner().run(parsed)
    assert outcome.attempted
    assert not outcome.failed


def test_every_public_name_has_a_docstring_of_its_own():
    assert len(PUBLIC) == len(sp.__all__) - 1 + len(sp.bases.__all__)
    # A dataclass without a docstring is given its signature, which ends in no full stop.
    first = {name: (thing.__doc__ or "").split("\n\n")[0] for name, thing in PUBLIC.items()}
    assert [name for name, text in first.items() if not text.endswith(".")] == []


def test_the_reference_is_up_to_date():
    written = generate_reference.PAGE.read_text("utf-8")
    assert written == generate_reference.reference(), "run docs/generate_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
