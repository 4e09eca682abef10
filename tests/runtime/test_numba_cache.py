import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from symparent.diagonalisation import loops

PROGRAM = """
import loops, numba, numpy as np
places = np.zeros(1, int)
assert loops.gather(np.ones((1, 1)), places, places, np.full(1, 2.0)) == 2
assert not numba.config.CACHE_DIR
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is moved by XDG_CACHE_HOME")
@pytest.mark.parametrize("is_writable", [True, False])
def test_compiled_loops_are_never_kept_beside_their_source(tmp_path, is_writable):
    shutil.copy(loops.__file__, tmp_path)
    if not is_writable:
        (tmp_path / "cache").touch()
    settings = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=settings, check=True)
    folders = {path.relative_to(tmp_path).parts[:2] for path in tmp_path.rglob("*.nbi")}
    assert folders == ({Path("cache/symparent").parts} if is_writable else set())
