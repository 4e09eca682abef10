import pytest
from lattice_cases import MAJUMDAR_GHOSH, on_cells, written

import symparent as sp
from symparent.plots.spectra import plot_spectra
from symparent.plots.truncation import plot_truncation
from symparent.verification.truncation import truncation


def test_spectra_show_every_level_and_keep_labels_as_text(tmp_path):
    result = sp.verify(written("majumdar-ghosh", MAJUMDAR_GHOSH), 6, levels=7)
    figure = plot_spectra([result, result], [r"$\broken{$.json", "b"], tmp_path / "s.svg")
    assert len(figure.axes) == 2
    _, ground, excited = (list(line.get_ydata()) for line in figure.axes[0].lines)
    assert (len(ground), ground + excited) == (2, list(result.levels))


def test_truncation_shows_overlap_and_splitting():
    h = written(on_cells("majumdar-ghosh", 3), "(S0.S1) + 0.6 (S0.S2) + 0.2 (S1.S2)")
    study = truncation(h, 8)
    left, right = (axes.lines[0] for axes in plot_truncation(study).axes)
    assert list(left.get_xdata()) == [0, 1, 2]
    assert left.get_ydata() == pytest.approx([1 - cut.overlap for cut in study.cuts])
    assert right.get_ydata() == pytest.approx([cut.splitting for cut in study.cuts])
