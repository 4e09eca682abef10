import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

FOLDER = Path(__file__).parents[2] / "examples"


def test_pauli_weights_of_a_known_projector(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    weight_by_letters = importlib.import_module("paper.toric_code").weight_by_letters
    # A singlet and a spin up: 1 - (1 - XX - YY - ZZ)(1 + Z) / 8.
    state = np.kron([0, 1, -1, 0], [1, 0])[:, None] / np.sqrt(2)
    assert 64 * weight_by_letters(state) == pytest.approx([49, 1, 3, 3])


@pytest.mark.slow
def test_one_figure_can_be_drawn_alone(tmp_path):
    command = [sys.executable, FOLDER / "paper_figures.py", "aklt"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    (path,) = (tmp_path / "figures").iterdir()
    assert path.name == "aklt.png"
    assert imread(path).std() > 0.01
