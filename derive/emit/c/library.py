"""Calls of Python's built-in functions, `math`, NumPy and array methods, as C expressions."""

import ast
from functools import reduce

from derive.emit.c import operators, types
from derive.emit.c.expressions import Expressions
from derive.emit.c.operators import ATOM, Code, cast
from derive.emit.c.types import BOOL, FLOAT, INT, Array, Record, Scalar
from derive.emit.c.unit import NotPortable

_REAL_WORDS = """
    sqrt cbrt exp exp2 expm1 log log2 log10 log1p pow fabs fmod sin cos tan asin acos atan atan2
    sinh cosh tanh asinh acosh atanh erf erfc lgamma hypot ldexp copysign nextafter
"""
_REAL = {f"{home}.{name}": name for name in _REAL_WORDS.split() for home in ("math", "np")}
_REAL |= {"math.gamma": "tgamma", "_fma": "fma"}
_REAL |= {f"np.{name}": name for name in ("floor", "ceil", "rint")}
_ROUNDING = {"math.floor": "floor", "math.ceil": "ceil", "math.trunc": "trunc", "round": "rint"}
_CASTS = {"int": INT, "float": FLOAT, "bool": BOOL}
_CASTS |= {f"np.{name}": kind for name, kind in types.NUMPY_SCALARS.items()}
_FILLS = {"np.zeros": None, "np.empty": None, "np.ones": ast.Constant(1.0), "np.full": None}


def library_call(terms: Expressions, node: ast.Call) -> Code:
    name = ast.unparse(node.func)
    if name in _FILLS or name in ("np.zeros_like", "np.empty_like", "np.arange"):
        return _new_array(terms, node, name)
    if name == "np.argsort":
        code, kind = terms.array(node.args[0])
        state = terms.scope.call_state(allocates=True)
        return terms.run("argsort", kind, [state, code.text], Array(INT, 1))
    if name == "len":
        code = terms.value(node.args[0])
        if isinstance(code.kind, Record):
            return Code(str(len(code.kind.fields)), types.INT32)
        return Code(f"{code.at(ATOM)}.{terms.array(node.args[0])[1].extents[0]}", INT)
    if isinstance(node.func, ast.Attribute) and not name.startswith(("math.", "np.")):
        return _method(terms, node, node.func.value, node.func.attr)
    return _on_scalars(terms, node, name, [terms.value(argument) for argument in node.args])


def _on_scalars(terms: Expressions, node: ast.Call, name: str, arguments: list[Code]) -> Code:
    kind = types.common(*(operators.scalar(argument, node) for argument in arguments))
    texts = [argument.text for argument in arguments]
    if name in _REAL:
        return Code(f"{_REAL[name]}({', '.join(texts)})", FLOAT)
    if name in _ROUNDING:
        return cast(Code(f"{_ROUNDING[name]}({texts[0]})", FLOAT), INT)
    if name in _CASTS:
        return cast(arguments[0], _CASTS[name])
    if name.partition(".")[2] in ("isfinite", "isinf", "isnan"):
        test = f"{name.partition('.')[2]}({cast(arguments[0], FLOAT).text})"
        return operators.truth(Code(test, INT), node)
    if name == "math.frexp":
        pair = types.tuple_of([FLOAT, INT])
        terms.unit.type_name(pair)
        return terms.run("fraction_and_exponent", None, texts, pair)
    if name == "abs":
        return Code(f"{'fabs' if kind == FLOAT else 'llabs'}({texts[0]})", kind)
    if name in ("min", "max"):
        helper = f"{name}_{'float' if kind == FLOAT else 'int'}"
        return reduce(lambda a, b: terms.run(helper, None, [a.text, b.text], kind), arguments)
    raise NotPortable(node, "this function has no C form")


def _new_array(terms: Expressions, node: ast.Call, name: str) -> Code:
    first, *others = [*node.args, *(keyword.value for keyword in node.keywords)]
    named = [_CASTS[text] for other in others if (text := ast.unparse(other)) in _CASTS]
    state = terms.scope.call_state(allocates=True)
    if name == "np.arange":
        if len(others) > len(named):
            raise NotPortable(node, "np.arange has a C form with one argument")
        kind = Array(named[0] if named else INT, 1)
        return terms.run("arange", kind, [state, terms.value(first, INT).text], kind)
    given = others[0] if name == "np.full" else _FILLS.get(name)
    fill = terms.value(given) if given else None
    element = types.widened(fill.kind) if fill else FLOAT
    if name.endswith("_like"):
        model, kind = terms.array(first)
        element, extents = kind.element, [f"{model.at(ATOM)}.{extent}" for extent in kind.extents]
    else:
        extents = _extents(terms, [first])
    if len(extents) > 2 or not isinstance(element, Scalar):
        raise NotPortable(node, "only vectors and matrices of numbers have a C form")
    kind = Array(named[0] if named else element, len(extents))
    if fill:
        return terms.run("full", kind, [state, *extents, fill.text], kind)
    return terms.run("zeros", kind, [state, *extents], kind)


def _extents(terms: Expressions, shape: list[ast.expr]) -> list[str]:
    if isinstance(shape[0], ast.Tuple):
        shape = shape[0].elts
    code = terms.value(shape[0])
    if isinstance(code.kind, Record):
        return [f"{code.at(ATOM)}.{field}" for field, _ in code.kind.fields]
    return [terms.value(extent, INT).text for extent in shape]


def _method(terms: Expressions, node: ast.Call, owner: ast.expr, method: str) -> Code:
    code = terms.value(owner)
    if code.kind == types.RANDOM and method in ("random", "standard_exponential") and not node.args:
        helper = "random_uniform" if method == "random" else "random_exponential"
        return terms.run(helper, None, [code.text], FLOAT)
    if not isinstance(code.kind, Array):
        raise NotPortable(node, "this method has no C form")
    if method == "copy":
        state = terms.scope.call_state(allocates=True)
        return terms.run("copy", code.kind, [state, code.text], code.kind)
    flat, kind = terms.flat(owner)
    if method == "fill":
        filler = terms.value(node.args[0], kind.element)
        return terms.run("fill", kind, [flat.text, filler.text], types.VOID)
    if method == "reshape" and len(extents := _extents(terms, node.args)) == 2:
        grid = Array(kind.element, 2)
        return terms.run("reshape", grid, [flat.text, *extents], grid)
    if method in ("ravel", "reshape"):
        return flat
    if method in ("sum", "max", "min") and not (node.args or node.keywords):
        return terms.run(method, kind, [flat.text], types.common(kind.element))
    raise NotPortable(node, "this method has no C form")
