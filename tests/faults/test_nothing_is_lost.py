"""No command destroys a user's file, or leaves half of one."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from derive.emit import notebooks

IDENTITIES = '[[identity]]\nstatement = "1 + 1 == 2"\n'


@pytest.fixture
def notebook(run, monkeypatch):
    monkeypatch.setattr(notebooks, "can_execute", lambda: False)
    monkeypatch.setattr(
        "derive.api.model_notebook.model_notebook",
        lambda model, settings: [notebooks.code(f"print({len(settings)})")],
    )
    run("notebook", "si", "-o", "mine.ipynb")
    return Path("mine.ipynb")


def change(path, how):
    saved = json.loads(path.read_text())
    how(saved)
    path.write_text(json.dumps(saved))
    return path.read_text()


@pytest.mark.parametrize(
    "edit",
    [
        lambda saved: saved["cells"][0].update(source=["print('mine')"]),
        lambda saved: saved["cells"].append({"cell_type": "markdown", "source": "A thought"}),
    ],
)
def test_an_edited_notebook_needs_force(run, notebook, edit):
    fresh, edited = notebook.read_text(), change(notebook, edit)
    assert "--force" in run("notebook", "si", "-o", notebook, status=2)
    assert notebook.read_text() == edited
    run("notebook", "si", "-o", notebook, "--force")
    assert notebook.read_text() == fresh


def test_a_notebook_that_was_only_run_is_replaced(run, notebook):
    change(notebook, lambda saved: saved["cells"][0].update(execution_count=9))
    run("notebook", "si", "-o", notebook, "--set", "N=3")
    assert "print(1)" in notebook.read_text()
    assert os.listdir() == [notebook.name]


def test_a_notebook_without_a_seal_is_replaced_and_kept(run, notebook):
    unsealed = change(notebook, lambda saved: saved["metadata"].pop("epiderive_cells"))
    with pytest.warns(UserWarning, match="mine.ipynb.bak"):
        run("notebook", "si", "-o", notebook, "--set", "N=3")
    assert "print(1)" in notebook.read_text()
    assert Path("mine.ipynb.bak").read_text() == unsealed


@pytest.mark.parametrize("report", ["identities.toml", "./identities.toml", "link.xml"])
def test_a_report_does_not_replace_the_input(run, report):
    Path("identities.toml").write_text(IDENTITIES)
    Path("link.xml").symlink_to("identities.toml")
    assert "input" in run("prove", "identities.toml", "--junit", report, status=2)
    assert Path("identities.toml").read_text() == IDENTITIES


def test_a_link_is_written_through(run):
    Path("real.xml").write_text("old")
    Path("real.xml").chmod(0o600)
    Path("link.xml").symlink_to("real.xml")
    run("prove", "1 + 1 == 2", "--junit", "link.xml")
    assert Path("link.xml").is_symlink()
    assert "<testsuite" in Path("real.xml").read_text()
    assert Path("real.xml").stat().st_mode & 0o777 == 0o600


def test_a_full_disk_leaves_no_part_of_a_file(run, monkeypatch):
    def write_half(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert "No space" in run("prove", "1 + 1 == 2", "--junit", "report.xml", status=2)
    assert os.listdir() == []


def version_into(stream):
    command = [sys.executable, "-m", "derive", "--version"]
    return subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, text=True, check=False)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's full device")
def test_output_to_a_full_disk_gives_one_line():
    with open("/dev/full", "w") as full:
        done = version_into(full)
    assert done.returncode == 2
    assert done.stderr == "error: cannot write the output: No space left on device\n"


def test_a_closed_pipe_gives_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    done = version_into(writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")
