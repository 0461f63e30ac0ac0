"""The linker copies what a template reaches, for the model's flags, and nothing else."""

import textwrap

import pytest

from derive.emit.linker import modules
from derive.emit.linker.folding import folded
from derive.emit.linker.linking import link

SCHEMES = {
    "model": """
        FAST: bool = False
        def rate(x): raise NotImplementedError
    """,
    "tools": '''
        """Two tools."""
        import math
        from fractions import Fraction
        # Twice over.
        SCALE = 2
        def twice(function): return lambda x: SCALE * function(x)
        def root(x): return math.sqrt(x)
        def unused(): return Fraction(1)
        def replaceable(function): return function
    ''',
    "method": '''
        """A method, né ordinary."""
        from derive.numerics.own import model, tools
        from derive.numerics.own.tools import replaceable
        def root(x): return x ** (1 / 3)
        @replaceable
        def step(x): return x + 1
        def run(x, SCALE=1):
            if model.FAST:
                return tools.root(x)
            shadowed = [root for root in ("é", step(x))]
            return model.rate(shadowed[1]) * SCALE + root(8) + tools.root(0)
    ''',
}
TEMPLATE = '''"""A model."""
from derive.numerics.own.method import *
def _rate(x): return 10 * x
def _spare(): return 0
def answer(x): return _run(x)
'''


@pytest.fixture(autouse=True)
def schemes(tmp_path, monkeypatch):
    (tmp_path / "own").mkdir()
    for name, text in SCHEMES.items():
        (tmp_path / "own" / f"{name}.py").write_text(textwrap.dedent(text).lstrip(), "utf-8")
    monkeypatch.setattr(modules, "_ROOT", tmp_path)


def linked(template, *roots):
    source, names = link(template, roots), {}
    exec(source, names)
    return source, names


def test_only_what_is_reached_is_copied_and_all_of_it_is_private():
    source, names = linked(TEMPLATE)
    assert names["answer"](4) == 52
    assert names["__doc__"] == "A model."
    own = {name for name in names if not name.startswith("__")} - {"annotations"}
    assert own == {"answer", "math", "_rate", "_run", "_step", "_root", "_tools_root"}
    assert source.index("def answer") < source.index("# A method, né ordinary.")
    assert "_spare" in linked(TEMPLATE, "_spare")[1]


def test_a_flag_removes_a_branch_and_what_only_that_needs():
    source, names = linked(f"{TEMPLATE}_FAST = True\n")
    assert names["answer"](9) == 3
    assert not any(word in source for word in ("FAST", "_rate", "shadowed", "if "))


def test_a_template_replaces_only_what_is_replaceable():
    assert linked(f"{TEMPLATE}def _step(x): return x\n")[1]["answer"](4) == 42
    assert linked(f"{TEMPLATE}def _root(x): return 1000\n", "_root")[1]["answer"](4) == 52


def test_a_decorator_comes_first_with_its_constants_and_their_comments():
    template = "from derive.numerics.own.tools import *\n@_twice\ndef answer(x): return x\n"
    source, names = linked(template)
    assert names["answer"](4) == 8
    assert source.index("# Twice over.\n_SCALE") < source.index("def answer")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("def _rate", "def _other", "needs the model's rate"), ("_run", "_walk", "define walk")],
)
def test_a_missing_name_is_an_error(old, new, message):
    with pytest.raises(modules.LinkError, match=message):
        link(TEMPLATE.replace(old, new))


BRANCHES = """\
def f(x):
    seen = []
    if x == 0:
        seen.append(0)
    elif {A} and x == 1:
        # kept
        seen.append(1)
    elif {B}:
        seen.append(2 if not {A} or x == 2 else 3)
    else:
        seen.append(4)
    for _ in range(2):
        if {A}:
            seen.append(5)
    if {B}:
        return seen
    elif x == 3:
        seen.append(6)
    return [*seen, 7]"""


@pytest.mark.parametrize("a", [False, True])
@pytest.mark.parametrize("b", [False, True])
def test_folding_keeps_the_meaning(a, b):
    before, after, text = {}, {}, BRANCHES.format(A=a, B=b)
    exec(text, before)
    exec(folded(text), after)
    assert [after["f"](x) for x in range(5)] == [before["f"](x) for x in range(5)]
    assert "True" not in folded(text) and "False" not in folded(text)
    assert ("# kept" in folded(text)) == a
