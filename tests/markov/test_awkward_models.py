"""Models with mistakes in them, and with names that mean something to Python, C or LaTeX."""

import ast
import json
import math

import pytest
from c_backend import run_sanitized
from exact_chains import model_of

import derive

NAME = 'x"""\n*/ #define \\input{evil} $a_b$ <b>'
AWKWARD = {
    "name": NAME,
    "infected": ["np"],
    "parameters": {"lambda": 2, "t0": 1, "double": 3, "β": 1, "size": 2},
    "initial": {"math": "size", "np": 1, "int": 0},
    "transitions": [
        {"event": "math -> np", "rate": "lambda*β*math*np/size"},
        {"event": "np -> int", "rate": "t0*double*np/3"},
    ],
}


def test_names_never_collide_with_the_emitted_python(tmp_path):
    model = derive.define_model(**AWKWARD)
    law = derive.evaluate(model, final=True, of="int", parameters={"lambda": 2, "size": 2})
    assert law.probabilities == pytest.approx([1 / 3, 1 / 6, 1 / 2])
    (path,) = derive.write_code(model, tmp_path)
    assert "#define" in ast.get_docstring(ast.parse(path.read_text("utf-8")))
    assert "import derive" not in path.read_text("utf-8")


@pytest.mark.parametrize("wrap", [str, lambda x: (x,), lambda x: {x}, lambda x: {x: x}])
def test_text_given_for_a_variable_is_not_run(tmp_path, wrap):
    solution = derive.solve(model_of({"A": 1}, ("A ->", "A")))
    text = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    with pytest.raises(ValueError, match="a number or a SymPy expression"):
        solution.generating_function(wrap(text))
    assert not (tmp_path / "ran").exists()


def test_names_stay_text_in_c(tmp_path):
    paths = derive.write_code(derive.define_model(**AWKWARD), tmp_path, target="c")
    stem = paths[0].stem
    main = f"""
        #include <stdio.h>
        #include "{stem}.h"
        int main(void) {{
            {stem}_parameters p = {stem}_default_parameters();
            const int64_t start[] = {{2, 1, 0}};
            double chance;
            if ({stem}_transition_probability(&p, start, 3, start, 3, 0.5, &chance, NULL)) return 1;
            return printf("%.17g", chance) < 0;
        }}"""
    printed = run_sanitized({path.name: path.read_text("utf-8") for path in paths}, main)
    assert float(printed) == pytest.approx(math.exp(-1.5), rel=1e-12)


def test_names_stay_text_in_latex_and_in_a_notebook(tmp_path):
    model = derive.define_model(**AWKWARD)
    assert "\\input{" not in derive.equations(model).latex()
    path = derive.write_notebook(model, tmp_path / "model.ipynb")
    cells = json.loads(path.read_text("utf-8"))["cells"]
    prose = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert "&lt;b>" in prose
    assert "<b>" not in prose
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 2


@pytest.mark.parametrize(
    "command", [derive.solve, lambda x, final: derive.evaluate(x, final=final)]
)
@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([("A -> B", "A - 2*B + 1/2")], r"transition 1.*A = 1, B = 1.*negative"),
        ([("A -> B", "1")], r"transition 1.*A = 0, B = 2.*below zero"),
        ([("A -> B", "A"), ("B -> A", "B")], "never stops"),
    ],
)
def test_a_mistake_is_named_with_its_place(command, transitions, message):
    with pytest.raises(derive.InputError, match=message):
        command(model_of({"A": 2, "B": 0}, *transitions), final=True)
