"""Running pdflatex in tests."""

import re
import shutil
import subprocess

import pytest

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def typeset(source, folder):
    """The number of pages, once it is clear that one run sets them without a fault."""
    (folder / "main.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    assert not re.findall(r"Overfull \\hbox.*|Missing character.*", run.stdout)
    return int(re.search(r"\((\d+) pages?", run.stdout)[1])
