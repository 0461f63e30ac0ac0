"""Usage: measure_formulas.py BROWSER FOLDER FILE..., where FOLDER has KaTeX in node_modules."""

import html
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# In ems of the formula. That is 680 pixels at JupyterLab's size of type.
PAGE_WIDTH = 40

_CODE = re.compile(r"```.*?```|`[^`\n]*`", re.DOTALL)
_FORMULA = re.compile(r"\\.|\$\$(.+?)\$\$|\$((?:\\.|[^$\\])+)\$", re.DOTALL)
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --virtual-time-budget=60000 --dump-dom"
)
_PAGE = """<!DOCTYPE html><meta charset="utf-8">
<link rel="stylesheet" href="node_modules/katex/dist/katex.min.css">
<style>.katex { font-size: 20px } body > div { width: max-content }</style>
<script src="node_modules/katex/dist/katex.min.js"></script>
<script src="formulas.js"></script>
<body><script>
const boxes = formulas.map(([latex, displayMode]) => {
  const box = document.body.appendChild(document.createElement("div"));
  try {
    katex.render(latex, box, {displayMode, strict: "error", output: "html"});
    return box;
  } catch (error) {
    return error.message;
  }
});
Promise.all([...document.fonts].map(font => font.load())).then(() => {
  const results = boxes.map(box => typeof box == "string" ? box : box.offsetWidth / 20);
  document.body.innerHTML = "<pre></pre>";
  document.body.firstChild.textContent = JSON.stringify(results);
});
</script>"""


def markdown_in(path: Path) -> Iterator[str]:
    text = path.read_text("utf-8")
    if path.suffix != ".ipynb":
        yield text
        return
    for cell in json.loads(text)["cells"]:
        if cell["cell_type"] == "markdown":
            yield "".join(cell["source"])
        for output in cell.get("outputs", []):
            shown = output.get("data", {})
            yield "".join(shown.get("text/markdown") or shown.get("text/latex") or "")


def formulas_in(path: Path) -> Iterator[tuple[str, bool]]:
    """Each formula, and whether it is displayed."""
    for markdown in markdown_in(path):
        for displayed, inline in _FORMULA.findall(_CODE.sub("", markdown)):
            if displayed or inline:
                yield displayed or inline, bool(displayed)


def measured(formulas: list[tuple[str, bool]], browser: str, folder: Path) -> list[float | str]:
    """Each formula's width in em, or KaTeX's error."""
    (folder / "formulas.js").write_text(f"const formulas = {json.dumps(formulas)};")
    (folder / "page.html").write_text(_PAGE)
    command = [browser, *_FLAGS.split(), f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium does not start as root without it
    page = subprocess.run(
        [*command, (folder / "page.html").as_uri()], capture_output=True, text=True, timeout=600
    )
    results = re.search(r"<body><pre>(.*)</pre>", page.stdout, re.DOTALL)
    if not results:
        sys.exit(f"The browser measured nothing.\n{page.stderr[-2000:]}")
    return list(json.loads(html.unescape(results[1])))


def main(browser: str, folder: str, *files: str) -> int:
    places = {formula: file for file in files for formula in formulas_in(Path(file))}
    results = measured(list(places), browser, Path(folder).resolve())
    failures = 0
    for ((latex, _), file), result in zip(places.items(), results, strict=True):
        if isinstance(result, str) or result > PAGE_WIDTH:
            failures += 1
            problem = result if isinstance(result, str) else f"{result:.1f} em wide"
            print(f"{file}: {problem}\n    {latex[:300]}")
    print(f"{len(places)} formulas typeset; {failures} fail or are wider than {PAGE_WIDTH} em.")
    return 1 if failures or not places else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
