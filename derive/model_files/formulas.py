"""A model's formulas: expressions with entries, sums over an index, and if(condition, a, b)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from derive.errors import InputError, LimitError
from derive.markov.indexed import Choice, IndexProduct, IndexSum, entry
from derive.markov.model import TIME, MarkovModel
from derive.model_files.indices import Binding, Indices
from derive.syntax import limits
from derive.syntax.expressions import Builder
from derive.syntax.grammar import Node, parse_tree
from derive.syntax.names import resolve, suggestion
from derive.syntax.tables import formula_text

_OVER_AN_INDEX = {"sum": (sp.Add, IndexSum), "product": (sp.Mul, IndexProduct)}


@dataclass(frozen=True)
class Scope:
    """The value of each name. If `as_written`, entries and sums over an index stay as they are."""

    names: Mapping[str, sp.Expr]
    indices: Indices
    as_written: bool = False

    def value(self, given: object, bound: Binding | None = None) -> sp.Expr:
        text = formula_text(given, self.names)
        return _Reader(text, self, bound or {}).value(parse_tree(text, indexed=True))

    def condition(self, text: str, bound: Binding | None = None) -> sp.Basic:
        return _Reader(text, self, bound or {}).condition(parse_tree(text, indexed=True))

    def as_it_is_written(self) -> "Scope":
        """A total is a symbol, and an entry such as S_child is S[child]."""
        names, indices = {name: sp.Symbol(name) for name in self.names}, self.indices
        for name, axes in indices.axes.items():
            for labels in product(*(indices.labels[index] for index in axes)):
                if (own := "_".join((name, *labels))) in names:
                    names[own] = entry(name, labels)
        return Scope(names, indices, as_written=True)

    def including(self, names: Mapping[str, sp.Expr]) -> "Scope":
        return replace(self, names={**self.names, **names})


def scope_of(model: MarkovModel) -> Scope:
    """The parameters, the counts that output shows, their totals, and t."""
    names = {symbol.name: symbol for symbol in (*model.parameters, TIME)}
    for name, places in model.positions().items():
        names[name] = sp.Add(*(model.compartments[i] for i in places))
    form = model.indexed
    return Scope(names, Indices({**form.labels}, {**form.axes}) if form else Indices())


class _Reader(Builder):
    def __init__(self, text: str, scope: Scope, bound: Binding) -> None:
        super().__init__(text, scope.names)
        self.scope, self.bound = scope, bound
        self.labels, self.axes = scope.indices.labels, scope.indices.axes
        self.terms_left = limits.TERMS

    def value(self, node: Node) -> sp.Expr:
        if node.kind == "entry":
            return self._entry(node)
        if node.kind == "call" and node.text == "if":
            return self._choice(node)
        if node.kind == "call" and any(child.kind == "in" for child in node.children):
            return self._over_indices(node)
        if node.kind == "in":
            raise self.error(node, "'in' belongs in a sum, as in sum(I[b], b in age)")
        if node.kind == "name" and node.text not in self.names:
            name = node.text
            if name in self.axes and self.scope.indices.entries(name)[0] in self.names:
                example = f"{name}[{', '.join(self.axes[name])}]"
                raise self.error(node, f"{name} has entries; write {example}, or sum over them")
            if name in self.bound or name in self.labels:
                cause = f"{name} is an index; put it in square brackets, or compare it by == or !="
                raise self.error(node, cause)
        return super().value(node)

    def condition(self, node: Node) -> sp.Basic:
        variables = [x.text for x in node.children if x.kind == "name" and x.text in self.bound]
        if node.kind not in ("==", "!=") or not variables:
            return super().condition(node)
        index = self.bound[variables[0]][0]
        left, right = (self._label(side, index, index) for side in node.children)
        if self.scope.as_written:
            return sp.Rel(sp.Symbol(left), sp.Symbol(right), node.kind)
        return sp.true if (left == right) == (node.kind == "==") else sp.false

    def _entry(self, node: Node) -> sp.Expr:
        usable = [x for x in self.axes if self.scope.indices.entries(x)[0] in self.names]
        if node.text in self.names and node.text not in usable:
            raise self.error(node, f"{node.text} has no entries; write it without square brackets")
        try:
            name = resolve(node.text, usable)
        except InputError as error:
            raise self.error(node, str(error)) from None
        axes = self.axes[name]
        if len(node.children) != len(axes):
            wanted = f"{len(axes)} subscript{'s' * (len(axes) > 1)}"
            raise self.error(node, f"{name} takes {wanted}, as in {name}[{', '.join(axes)}]")
        labels = [self._label(x, axis, name) for x, axis in zip(node.children, axes, strict=True)]
        if self.scope.as_written:
            return entry(name, labels)
        return self.names["_".join((name, *labels))]

    def _label(self, node: Node, axis: str, owner: str) -> str:
        """The label that a subscript stands for; as written, the subscript itself."""
        if node.kind not in ("name", "number"):
            raise self.error(node, f"expected an index, or one of the labels of {axis}")
        if node.text in self.bound:
            index, label = self.bound[node.text]
            if self.labels[index] != self.labels[axis]:
                raise self.error(node, f"{owner} goes by {axis} here, and not by {index}")
            return node.text if self.scope.as_written else label
        if node.text in self.labels[axis]:
            return node.text
        if node.text in self.labels:
            cause = f"nothing says which {node.text} is meant; write sum(..., b in {node.text})"
            raise self.error(node, f"{cause} with b as the subscript, or give a label")
        hint = suggestion(node.text, [*self.bound, *self.labels, *self.labels[axis]])
        raise self.error(node, f"unknown index or label {node.text!r}{hint}")

    def _choice(self, node: Node) -> sp.Expr:
        if len(node.children) != 3:
            raise self.error(node, "write if(condition, value if it holds, value otherwise)")
        test, then, otherwise = node.children
        condition = self.condition(test)
        if condition in (sp.true, sp.false):
            return self.value(then if condition else otherwise)
        if self.scope.as_written:
            return Choice(condition, self.value(then), self.value(otherwise))
        return sp.Piecewise((self.value(then), condition), (self.value(otherwise), True))

    def _over_indices(self, node: Node) -> sp.Expr:
        term, first, *rest = node.children if len(node.children) > 1 else (node, node)
        is_range = first.kind == "in" and all(x.kind == "name" for x in first.children)
        if node.text.lower() not in _OVER_AN_INDEX or not is_range:
            raise self.error(node, "write sum(term, b in age), or product likewise")
        operation, unevaluated = _OVER_AN_INDEX[node.text.lower()]
        variable, index = (x.text for x in first.children)
        if index not in self.labels:
            hint = suggestion(index, self.labels) or "; declare it under [indices]"
            raise self.error(first.children[1], f"unknown index {index!r}{hint}")
        inner = Node("call", node.position, node.text, (term, *rest)) if rest else term
        outer, terms = self.bound, []
        for label in self.labels[index][: 1 if self.scope.as_written else None]:
            self.terms_left -= 1
            if self.terms_left < 0:
                raise self.error(node, f"past the limit of {limits.TERMS:,} terms", LimitError)
            self.bound = {**outer, variable: (index, label)}
            terms.append(self.value(inner))
        self.bound = outer
        if self.scope.as_written:
            return unevaluated(terms[0], sp.Symbol(variable), sp.Symbol(index))
        return operation(*terms)
