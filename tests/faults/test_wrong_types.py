"""An argument of a wrong type is bad input."""

import pytest

import derive

MODEL = derive.load_model("si")
TAKE_A_MODEL = [
    "equations",
    "solve",
    "evaluate",
    "summarize",
    "duration",
    "compile_model",
    "write_code",
    "write_notebook",
]
TAKE_TEXT = ["load_model", "prove", "prove_file", "claim_ids", "verify", "show", "build"]
CALLS = {
    **{name: getattr(derive, name) for name in TAKE_A_MODEL + TAKE_TEXT},
    "simulate": lambda x: derive.simulate(x, time=1),
    "initial": lambda x: derive.define_model(
        initial=x, transitions=[{"event": "X ->", "rate": "X"}]
    ),
    "parameters": lambda x: derive.equations(MODEL, parameters=x),
    "of": lambda x: derive.evaluate(MODEL, time=1, of=x),
    "directory": lambda x: derive.write_code(MODEL, x),
    "given": lambda x: derive.prove("1 == 1", x),
    "executor": lambda x: derive.verify("sedov", executor=x),
    "progress": lambda x: derive.verify("sedov", progress=x),
}


@pytest.mark.parametrize("name", CALLS)
def test_input_error(name):
    for wrong in (3.5, b"x", [1, 2], {1: 2}, object()):
        with pytest.raises(derive.InputError):
            CALLS[name](wrong)
