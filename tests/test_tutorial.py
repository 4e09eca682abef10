"""The commands and the problem file in the manual do what it says."""

import re
import runpy
import shlex
from pathlib import Path

import symparent as sp
from symparent.readers.problem_file import parse_problem
from symparent.runtime.files import builtin_files

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_each_command_of_the_tutorial_prints_the_lines_shown(cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for step in "".join(blocks("tutorial.md", "console")).split("$ ")[1:]:
        command, *shown = step.splitlines()
        program, *arguments = shlex.split(command)
        if program == "python":
            runpy.run_path(str(ROOT / arguments[0]), run_name="__main__")
            printed = capsys.readouterr().out
        else:
            code, printed, errors = cli(*arguments)
            assert code == 0, errors
        assert set(shown) <= set(printed.splitlines()), command
    assert {"H.json", "H.tex", "model.py"} <= {path.name for path in tmp_path.iterdir()}


def test_the_problem_file_in_the_manual_solves():
    assert sp.find_parent(parse_problem(blocks("problem-files.md", "toml")[0])).status == "exact"


def test_the_catalogue_lists_every_state():
    page = (ROOT / "docs" / "catalogue.md").read_text()
    names = [name for name in builtin_files(".toml") if not name.startswith("kagome-rvb-")]
    assert [name for name in names if f"| `{name}` |" not in page] == []
