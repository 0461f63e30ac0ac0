"""Python statements as lines of C."""

import ast
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from derive.emit.c import operators, spelling, types
from derive.emit.c.expressions import Expressions
from derive.emit.c.operators import SUM, Code
from derive.emit.c.scopes import Variable, names_in
from derive.emit.c.types import FLOAT, INT, Array, Record, Scalar, Type
from derive.emit.c.unit import NotPortable

_IN_PLACE = {ast.Add: "+=", ast.Sub: "-=", ast.Mult: "*=", ast.Div: "/="}


class Statements:
    """`lines` holds each line with its depth. A variable there stands for `(void)name;`, which is
    wanted only if nothing reads the variable. With `frees`, unreachable arrays are released."""

    def __init__(self, terms: Expressions, result: Type, *, frees: bool) -> None:
        self.terms, self.scope, self.unit = terms, terms.scope, terms.unit
        self.result, self.frees = result, frees
        self.lines: list[tuple[int, str | Variable]] = []
        self.hoisted: list[Variable] = []
        self._commented = self.scope.function.lineno

    def add(self, line: str | Variable) -> None:
        self.lines.append((len(self.scope.blocks), line))

    def block(self, body: list[ast.stmt]) -> None:
        for statement in body:
            self._comments(statement.lineno)
            self._statement(statement)

    def release(self, keeping: Iterable[Variable]) -> str:
        kept = [
            f"{array}.data"
            for variable in keeping
            for array, _ in types.arrays_in(variable.name, variable.kind)
        ]
        listed = f"(const void *[]){{{', '.join(kept)}}}" if kept else "NULL"
        return f"{self.unit.helper('release')}(call, mark, {listed}, {len(kept)});"

    def _comments(self, through: int) -> None:
        found = [self.unit.comments.get(line) for line in range(self._commented + 1, through + 1)]
        self._commented = max(through, self._commented)
        if text := "\n".join(filter(None, found)):
            for line in spelling.comment(text, 4 * len(self.scope.blocks)):
                self.add(line)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self.scope.blocks.append({})
        yield
        self.scope.blocks.pop()

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([first, *others], value):
                self._assign(first, value)
                for other in others:
                    self._assign(other, first)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self._assign(target, value)
            case ast.AugAssign():
                self._update(node)
            case ast.If():
                self._branch(node, "if")
                self.add("}")
            case ast.While(test, body, []):
                self.add(f"while ({self.terms.condition(test).text}) {{")
                with self._loop():
                    self.block(body)
            case ast.For(ast.Name(name), source, body, []):
                self._for(name, source, body)
            case ast.Return(value):
                self._return(value)
            case ast.Raise(ast.Call(error, [ast.Constant(str(message)), *_])):
                self._fail(ast.unparse(error), message)
            case ast.Break() | ast.Continue():
                self.add(f"{ast.unparse(node)};")
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case ast.Expr(ast.Call(function) as call):
                callee = self.unit.functions.get(ast.unparse(function))
                if not (callee and "_python_only" in names_in(callee.decorator_list)):
                    self.add(f"{self.terms.value(call).text};")
            case _:
                raise NotPortable(node, "this statement has no C form")

    def _assign(self, target: ast.expr, value: ast.expr) -> None:
        if not isinstance(target, ast.Tuple):
            variable = self.scope.find(target.id) if isinstance(target, ast.Name) else None
            wanted = variable.kind if variable and isinstance(variable.kind, Record) else None
            self._store(target, self.terms.value(value, wanted))
        elif isinstance(value, ast.Tuple) and not _interfere(target.elts, value.elts):
            for part, member in zip(target.elts, value.elts, strict=True):
                self._assign(part, member)
        elif isinstance(value, ast.Tuple):
            held = [self._hold("next", self.terms.value(member)) for member in value.elts]
            for part, code in zip(target.elts, held, strict=True):
                self._store(part, code)
        else:
            self._store(target, self.terms.value(value))

    def _hold(self, stem: str, code: Code) -> Code:
        variable = self.scope.temporary(stem, types.widened(code.kind))
        self.add(f"{self.declared(variable)} = {code.text};")
        return Code(variable.name, variable.kind)

    def declared(self, variable: Variable) -> str:
        return types.declaration(self.unit.type_name(variable.kind), variable.name)

    def _store(self, target: ast.expr, code: Code) -> None:
        if isinstance(target, ast.Name):
            self._set(target, code)
        elif isinstance(target, ast.Tuple) and isinstance(code.kind, Record):
            whole = code if code.text.isidentifier() else self._hold("parts", code)
            for part, (field, kind) in zip(target.elts, code.kind.fields, strict=True):
                if ast.unparse(part) != "_":
                    self._store(part, Code(f"{whole.text}.{field}", kind))
        elif isinstance((place := self.terms.value(target)).kind, Scalar):
            operators.scalar(code, target)
            self.add(f"{place.text} = {code.text};")
        else:
            place, kind = self.terms.flat(target)
            if isinstance(code.kind, Array) and code.kind.dimensions == 2:
                code = self.terms.run("ravel", code.kind, [code.text], code.kind.flat)
            if isinstance(code.kind, Array) and code.kind != kind:
                raise NotPortable(target, f"cannot copy {code.kind.name} into {kind.name}")
            helper = "fill" if isinstance(code.kind, Scalar) else "assign"
            self.add(f"{self.unit.helper(helper, kind)}({place.text}, {code.text});")

    def _set(self, target: ast.Name, code: Code) -> None:
        variable = self.scope.find(target.id)
        if variable is None:
            variable = self.scope.declare(target.id, types.widened(code.kind))
            if target.id not in self.scope.shared:
                self.add(f"{self.declared(variable)} = {code.text};")
                self.add(variable)
                return
            self.hoisted.append(variable)
        fits = isinstance(variable.kind, Scalar) and isinstance(code.kind, Scalar)
        if variable.kind != code.kind and not (fits and variable.kind.rank >= code.kind.rank):  # type: ignore[union-attr]
            raise NotPortable(target, f"it was {variable.kind.name}, and is now {code.kind.name}")
        self.add(f"{variable.name} = {code.text};")

    def _update(self, node: ast.AugAssign) -> None:
        place, change = self.terms.value(node.target), self.terms.value(node.value)
        updated = operators.binary(self.unit, node, node.op, place, change)
        if type(node.op) in _IN_PLACE and (place.kind == FLOAT or updated.kind == INT):
            self.add(f"{place.text} {_IN_PLACE[type(node.op)]} {change.text};")
        else:
            self._store(node.target, updated)

    def _branch(self, node: ast.If, opening: str) -> None:
        self.add(f"{opening} ({self.terms.condition(node.test).text}) {{")
        with self._nested():
            self.block(node.body)
        if len(node.orelse) == 1 and isinstance(node.orelse[0], ast.If):
            self._branch(node.orelse[0], "} else if")
        elif node.orelse:
            self.add("} else {")
            with self._nested():
                self.block(node.orelse)

    @contextmanager
    def _loop(self, *counters: tuple[str, Variable]) -> Iterator[None]:
        """Each round first frees what earlier rounds allocated and no variable still holds."""
        first, allocations, outer = len(self.lines), self.scope.allocations, self.scope.visible()
        hoisted = len(self.hoisted)
        with self._nested():
            self.scope.blocks[-1].update(counters)
            yield
            if self.frees and self.scope.allocations > allocations:
                line = self.release([*outer, *self.hoisted[hoisted:]])
                self.lines.insert(first, (len(self.scope.blocks), line))
        self.add("}")

    def _for(self, name: str, source: ast.expr, body: list[ast.stmt]) -> None:
        changed = names_in(body, ast.Store) | {name}

        def fixed(node: ast.expr, stem: str, wanted: Type | None = INT) -> Code:
            code = self.terms.value(node, wanted)
            moves = names_in([node]) & changed or "(" in code.text or "[" in code.text
            return self._hold(stem, code) if moves else code

        items, step = None, Code("1", INT)
        match source:
            case ast.Call(ast.Name("range"), [last]):
                start, stop = Code("0", INT), fixed(last, "end")
            case ast.Call(ast.Name("range"), [first, last, *stride]):
                start, stop = self.terms.value(first, INT), fixed(last, "end")
                step = fixed(stride[0], "stride") if stride else step
            case _:
                items = fixed(source, "items", None)
                start, stop = Code("0", INT), _length(items, source)
        direct = not (items or self.scope.find(name) or name in self.scope.shared)
        direct = direct and name not in names_in(body, ast.Store)
        with self._nested():
            counter = self.scope.declare(name, INT) if direct else self.scope.temporary("at", INT)
            counters = list(self.scope.blocks[-1].items())
        self.add(f"for ({_loop_head(counter.name, start, stop, step)}) {{")
        with self._loop(*counters):
            if not direct:
                current = _item(items, counter.name) if items else Code(counter.name, INT)
                self._set(ast.Name(name), current)
            self.block(body)

    def _return(self, value: ast.expr | None) -> None:
        code = self.terms.value(value, self.result) if value else None
        if self.frees:
            if code and not code.text.isidentifier():
                code = self._hold("result", Code(code.text, self.result))
            self.add(self.release([Variable(code.text, self.result)] if code else []))
        self.add(f"return {code.text};" if code else "return;")

    def _fail(self, error: str, message: str) -> None:
        status = "INACCURATE" if "Arithmetic" in error or "FloatingPoint" in error else "INVALID"
        status = f"{self.unit.prefix.upper()}_{'LIMIT' if 'limit' in message else status}"
        state = self.scope.call_state()
        self.add(f"{self.unit.helper('fail')}({state}, {status}, {spelling.string(message)});")


def _interfere(targets: list[ast.expr], values: list[ast.expr]) -> bool:
    """Whether assigning one by one could change a value that is yet to be read."""
    for done, target in enumerate(targets, start=1):
        later = [part for value in values[done:] for part in ast.walk(value)]
        if isinstance(target, ast.Subscript):
            if any(isinstance(part, ast.Subscript | ast.Call) for part in later):
                return True
        elif names_in([target]) & names_in(later):
            return True
    return False


def _length(items: Code, source: ast.expr) -> Code:
    if isinstance(items.kind, Array) and items.kind.dimensions == 1:
        return Code(f"{items.text}.size", INT)
    if isinstance(items.kind, Record) and items.kind.uniform:
        return Code(str(len(items.kind.fields)), INT)
    raise NotPortable(source, "a loop runs over a range, a vector or a tuple of one type")


def _item(items: Code, index: str) -> Code:
    if isinstance(items.kind, Record):
        return Code(f"{items.text}.item[{index}]", items.kind.fields[0][1])
    assert isinstance(items.kind, Array)
    return Code(f"{items.text}.data[{index}]", items.kind.element)


def _loop_head(counter: str, start: Code, stop: Code, step: Code) -> str:
    up, down = f"{counter} < {stop.at(SUM)}", f"{counter} > {stop.at(SUM)}"
    test = f"{step.at(SUM)} > 0 ? {up} : {down}"
    if step.text.lstrip("-").isdigit():
        test = up if int(step.text) > 0 else down
    advance = {"1": "++", "-1": "--"}.get(step.text, f" += {step.text}")
    return f"int64_t {counter} = {start.text}; {test}; {counter}{advance}"
