"""Runs the manual's examples, page by page, in an empty directory.

A `python` block is executed. In a `console` block, each `$ derive` command must print the lines
shown, where `...` stands for any text. A `toml` or `csv` block that starts with `# NAME`
is saved as NAME.
"""

import re
import shlex
import sys

import matplotlib
import pytest
from support import ROOT

from derive.cli.main import main

matplotlib.use("agg")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(python|console|toml|csv)\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif file := re.match(r"# (\S+\.(?:toml|csv))\n", text):
            (tmp_path / file[1]).write_text(text, "utf-8")
        for command, shown in re.findall(r"(?m)^\$ (derive .*)\n((?:(?!\$ ).*\n)*)", text):
            monkeypatch.setattr(sys, "argv", shlex.split(command))
            capsys.readouterr()
            with pytest.raises(SystemExit) as stop:
                main()
            out, err = capsys.readouterr()
            pattern = ".*".join(
                r"\s+".join(map(re.escape, part.split())) for part in shown.split("...")
            )
            assert (stop.value.code == 2) == shown.startswith("error"), err
            assert re.fullmatch(pattern or ".*", (out or err).strip(), re.DOTALL), out or err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = re.sub(r"(?s)\$\$.*?\$\$|```.*?```|`[^`]*`", "", page.read_text("utf-8"))
    for target in re.findall(r"(?<!\\)\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
