"""A failed or interrupted write leaves the old files whole, and a stranger's files alone."""

import os

import pytest

from derive import InputError
from derive.emit.output import banner, write_generated

OLD, NEW = (f"# {banner('emit')}\n{word}\n" for word in ("old", "new"))


def contents(directory):
    return {path.name: path.read_text() for path in directory.iterdir()}


def test_a_foreign_file_stops_every_write(tmp_path):
    (tmp_path / "b.py").write_text("mine")
    with pytest.raises(InputError, match=r"b\.py exists and was not generated"):
        write_generated({tmp_path / "a.py": NEW, tmp_path / "b.py": NEW}, "emit")
    assert contents(tmp_path) == {"b.py": "mine"}


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failure_part_way_restores_the_old_files(tmp_path, monkeypatch, failure):
    for name in ("a.py", "c.py"):
        (tmp_path / name).write_text(OLD)
    replace = os.replace

    def fail_on_the_last(draft, path):
        if path.name == "c.py":
            raise failure
        replace(draft, path)

    monkeypatch.setattr(os, "replace", fail_on_the_last)
    with pytest.raises((KeyboardInterrupt, InputError)):
        write_generated({tmp_path / name: NEW for name in ("a.py", "b.py", "c.py")}, "emit")
    assert contents(tmp_path) == {"a.py": OLD, "c.py": OLD}


def test_an_unchanged_file_keeps_its_date(tmp_path):
    path = tmp_path / "a.py"
    path.write_text(OLD)
    os.utime(path, (1, 1))
    write_generated({path: OLD}, "emit")
    assert path.stat().st_mtime == 1
