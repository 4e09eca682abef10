import pytest

from symparent.errors import InputError, LimitError
from symparent.runtime.files import read_text
from symparent.runtime.limits import require_memory
from symparent.runtime.writing import replacing, write_text


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "h.json"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize(
    ("data", "cause"), [(b"a\n\xe9", "line 2 is not UTF-8"), (b"x" * 99, "limit")]
)
def test_unreadable_text_names_the_cause(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f", 50)


def test_the_memory_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("SYMPARENT_MEMORY_GB", "1.5")
    require_memory(1.4e9, "this", "")
    with pytest.raises(LimitError, match=r"about 2\.0 GB.*limit is 1\.5 GB"):
        require_memory(2e9, "this", "")
