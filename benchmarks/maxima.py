"""Puts statements to Maxima's simplify_sum, for the benchmark of identities."""

import os
import select
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import sympy as sp

from derive.syntax.statements import Statement

_START_SECONDS = 60.0
# A question about a sign would wait for an answer, so it is made an error.
_START = """load(simplify_sum)$
:lisp (defun retrieve (&rest question) (declare (ignore question)) (merror "a question"))
doubled(z) := if featurep(ratsimp(z - 1/2), integer)
  then sqrt(%pi)*(2*z - 1)!/(2^(2*z - 1)*ratsimp(z - 1/2)!) else gamma(z)$
by_factorials(x) := expand(makefact(subst(lambda([z], doubled(z)), gamma, makegamma(x))))$
vanishes(x) := is(ratsimp(x) = 0) or is(radcan(minfactorial(by_factorials(x))) = 0)
  or is(radcan(minfactorial(factcomb(makefact(x)))) = 0)$
"""
_FORMS = {
    ("Pow", 2): "({0})^({1})",
    ("Abs", 1): "abs({0})",
    ("Pi", 0): "%pi",
    ("Exp1", 0): "%e",
    ("Infinity", 0): "inf",
    ("NegativeInfinity", 0): "minf",
    ("harmonic", 1): "harmonic_number({0})",
    ("harmonic", 2): "gen_harmonic_number({1}, {0})",
    ("fibonacci", 1): "fib({0})",
    ("catalan", 1): "binomial(2*({0}), {0})/({0} + 1)",
    ("stirling1", 2): "(-1)^({0} - ({1}))*stirling1({0}, {1})",
    ("subfactorial", 1): "({0})!*sum((-1)^d/d!, d, 0, {0})",
    ("RisingFactorial", 2): "pochhammer({0}, {1})",
    ("FallingFactorial", 2): "binomial({0}, {1})*({1})!",
}
_BINDERS = {sp.Sum: "sum", sp.Product: "product", sp.Integral: "integrate"}


def _spelled(node: sp.Basic) -> str:
    if node.is_Symbol or node.is_Rational:
        return f"({node})"
    if type(node) in _BINDERS:
        text = _spelled(node.function)
        for index, low, high in node.limits:
            text = f"{_BINDERS[type(node)]}({text}, {index}, {_spelled(low)}, {_spelled(high)})"
        return text
    parts, name = [_spelled(part) for part in node.args], type(node).__name__
    if isinstance(node, sp.Rel):
        return f"equal({', '.join(parts)})" if node.rel_op == "==" else node.rel_op.join(parts)
    if node.is_Add or node.is_Mul:
        return f"({('+' if node.is_Add else '*').join(parts)})"
    form = _FORMS.get((name, len(parts)))
    return f"({form.format(*parts)})" if form else f"{name.lower()}({', '.join(parts)})"


def _question(statement: Statement) -> str:
    names = sorted(statement.relation.free_symbols, key=str)
    facts = [f"declare({name}, integer)" for name in names if name.is_integer]
    facts += [f"assume({_spelled(condition)})" for condition in statement.assumptions]
    left, right = (f"simplify_sum({_spelled(side)})" for side in statement.relation.args)
    sign = statement.relation.rel_op
    test = f"vanishes({left} - {right})" if sign == "==" else f"is({left} {sign} {right})"
    return f"errcatch({', '.join([*facts, test])})"


@contextmanager
def session(seconds: float) -> Iterator[Callable[[Statement], bool]]:
    """A process for one statement, since an error in Maxima can spoil its later answers."""
    with subprocess.Popen(
        ["maxima", "--very-quiet"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as process:

        def proves(statement: Statement) -> bool:
            return _ask(process, f"answer: {_question(statement)}$", seconds).endswith(b"[true]")

        try:
            _ask(process, _START, _START_SECONDS)
            yield proves
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def _ask(process: "subprocess.Popen[bytes]", commands: str, seconds: float) -> bytes:
    """The output, which ends with the value that the commands give `answer`."""
    assert process.stdin and process.stdout
    process.stdin.write(f'{commands}\nprint(answer, "over")$\n'.encode())
    process.stdin.flush()
    stream, output, deadline = process.stdout.fileno(), b"", time.monotonic() + seconds
    while not output.rstrip().endswith(b" over"):
        ready, _, _ = select.select([stream], [], [], max(0, deadline - time.monotonic()))
        if not (more := os.read(stream, 4096) if ready else b""):
            raise TimeoutError("Maxima gave no answer")
        output += more
    return output.rstrip().removesuffix(b"over").rstrip()
