import numpy as np
import pytest
from tensor_cases import random_complex, tensor_of

from symparent.runtime.files import builtin_files


def edited(tmp_path, name, old, new):
    text = builtin_files(".toml")[name].read_text()
    assert old in text
    (tmp_path / "p.toml").write_text(text.replace(old, new))
    return tmp_path / "p.toml"


def test_aklt(cli):
    report = cli("inspect", "aklt", "--json").json
    sizes = [report[key] for key in ("image_dimension", "complement_dimension", "operators")]
    assert sizes == [4, 23, 3]
    assert {"su2", "real", "spatial"} <= set(report["symmetries"])
    assert report["injectivity"]["sites"] == 2
    assert [p["sites"] for p in report["proposed_patches"]] == [3, 4, 2]


def test_the_text_names_the_group_and_a_patch_to_paste(cli):
    text = cli("inspect", "toric-code").out
    for part in ("128 of 4,096 states", "Z2-injective", 'shape = "star"', "memory", "blocks"):
        assert part in text


def test_several_patches_are_summed_and_listed(cli, tmp_path):
    path = edited(tmp_path, "square-aklt", "cells = [2, 2]", 'shape = "bond"')
    report = cli("inspect", path, "--json").json
    assert report["image_dimension"] == 32
    assert [patch["complement_dimension"] for patch in report["patches"]] == [9, 9]


def test_a_patch_that_is_too_small_is_shown_a_larger_one(cli, tmp_path):
    run = cli("inspect", edited(tmp_path, "majumdar-ghosh", "cells = [3]", "cells = [2]"))
    assert run.code == 0
    for part in ("image is everything", "no injective region", 'shape = "3 sites"'):
        assert part in run.out


def test_the_singular_value_gap_shows_the_noise(cli, tmp_path):
    np.save(tmp_path / "A.npy", tensor_of("majumdar-ghosh") + 1e-8 * random_complex((2, 3, 3)))
    (patch,) = cli("inspect", tmp_path / "A.npy", "--tolerance", "1e-7", "--json").json["patches"]
    kept, dropped = patch["singular_value_gap"]
    assert (patch["image_dimension"], patch["rank_is_clear"]) == (4, True)
    assert kept > 0.1
    assert 1e-9 < dropped < 1e-6


@pytest.mark.parametrize("flags, has_su2", [([], False), (["--undo-frame"], True)])
def test_a_problem_files_frame_is_diagnosed_and_undone(cli, tmp_path, flags, has_su2):
    turn = '[rotation]\nsublattice = "odd"\naxis = [1, 2, 3]\nangle = 1\n[basis]'
    report = cli("inspect", edited(tmp_path, "aklt", "[basis]", turn), "--json", *flags).json
    assert ("su2" in report["symmetries"], not report["rotation"]) == (has_su2, has_su2)
