"""A derivation as a list of steps, shown as plain text, LaTeX or Markdown."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import sympy as sp

from derive.logic import conjuncts
from derive.syntax.names import one_line
from derive.typeset.latex import LatexDisplay, in_dollars
from derive.typeset.layout import Layout, Lines
from derive.typeset.printing import AuthorPrinter
from derive.typeset.prose import latex_text, markdown_text
from derive.typeset.text import TextDisplay, as_text

# A step of more lines is a certificate to look up, not one to read.
_MOST_OPEN_LINES = 14


@dataclass(frozen=True)
class Step:
    """A sentence of plain text, and the formula, or the And or Tuple of them, that it introduces.

    Any `inline` formulas take the places of the sentence's `{}`. In Markdown, a `folded` step
    is hidden until the reader opens it. A relation that `follows` the one before it, in a chain,
    is shown without the side that they share. One that `is_goal` is yet to be proved: no link.
    A step that `opens` a part or a case starts a chain of its own. The `named` parts get names
    however short they are.
    """

    text: str
    formula: sp.Basic | None = None
    inline: tuple[sp.Basic, ...] = ()
    folded: bool = False
    follows: bool = False
    is_goal: bool = False
    opens: bool = False
    named: tuple[sp.Basic, ...] = ()

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        """Several formulas are shown one to a line."""
        if isinstance(self.formula, sp.Tuple):
            return tuple(part for formula in self.formula for part in conjuncts(formula))
        return () if self.formula is None else conjuncts(self.formula)


@dataclass(frozen=True)
class _Block:
    """A step as it is laid out, with the definitions of the names that it brings in."""

    sentence: str
    displays: list[Lines]
    definitions: list[Lines]
    folded: bool


def steps_as_text(steps: Iterable[Step]) -> str:
    """Each formula on one line, as `as_text` has it."""
    lines = []
    for step in steps:
        lines += [_sentence(step, one_line, as_text)] if step.text else []
        lines += [f"    {as_text(part)}" for part in step.parts]
    return "\n".join(lines)


def steps_as_page(steps: Iterable[Step], *, wrap_prose: bool = False) -> str:
    """Plain text for a reader, with no formula wider than 100 columns."""
    printer, lines = TextDisplay(), []
    (blocks,) = _laid_out([list(steps)], printer, one_line, str)

    def indented(displays: list[Lines]) -> Lines:
        return [" " * (8 if i else 4) + x for display in displays for i, x in enumerate(display)]

    for block in blocks:
        if wrap_prose:
            lines += textwrap.wrap(block.sentence, 100, break_on_hyphens=False)
        elif block.sentence:
            lines.append(block.sentence)
        lines += indented(block.displays)
        lines += ["where", *indented(block.definitions)] if block.definitions else []
    return "\n".join(lines)


def steps_as_latex(steps: Iterable[Step]) -> str:
    (blocks,) = _laid_out([list(steps)], LatexDisplay(), latex_text, in_dollars)
    return "\n\n".join("\n".join(_paragraphs(block, r"\[ {} \]")) for block in blocks)


def steps_as_markdown(steps: Iterable[Step]) -> str:
    return parts_as_markdown(list(steps))[0]


def parts_as_markdown(*parts: Sequence[Step]) -> list[str]:
    """The parts of one derivation, such as a statement and its proof. They share their names."""

    def shown(blocks: list[_Block]) -> Iterator[str]:
        for folded, run in groupby(blocks, lambda block: block.folded):
            text = "\n\n".join(x for block in run for x in _paragraphs(block, "$${}$$"))
            yield details("Details", text) if folded else text

    laid_out = _laid_out(parts, LatexDisplay(), markdown_text, in_dollars, folding=True)
    return ["\n\n".join(shown(blocks)) for blocks in laid_out]


def details(summary: str, markdown: str) -> str:
    """Markdown that stays hidden behind `summary`, which is HTML, until it is opened."""
    return f"<details>\n<summary>{summary}</summary>\n\n{markdown}\n\n</details>"


def _laid_out(
    parts: Sequence[Sequence[Step]],
    printer: AuthorPrinter,
    words: Callable[[str], str],
    inline: Callable[[str], str],
    folding: bool = False,
) -> Iterator[list[_Block]]:
    formulas = [x for part in parts for step in part for x in (*step.parts, *step.inline)]
    layout = Layout(printer, formulas)
    for part in parts:
        blocks: list[_Block] = []
        # What the last equation ended with, and the names that stand outside any fold.
        ends: tuple[sp.Basic, ...] = ()
        open_names = dict(printer.names)
        interrupted = False
        for step in part:
            ends = ends if step.follows and not step.opens else ()
            if folding and blocks and blocks[-1].folded != step.folded:
                ends, printer.names = (), dict(open_names)
            printer.adds_constants = step.follows
            for each in step.named:
                layout.give_name(each)
            sentence = _sentence(step, words, lambda x: inline(layout.inline(x)))
            displays = []
            for formula in step.parts:
                in_chain = step.follows or not isinstance(formula, sp.Equality)
                is_link = in_chain and not step.is_goal and formula.is_Relational
                continued = is_link and formula.lhs in ends
                shown = formula
                if continued and interrupted and layout.is_short(ends[0]):
                    shown = formula.func(ends[0], formula.rhs, evaluate=False)
                displays.append(layout.lines(shown, continued=continued and not interrupted))
                interrupted = False
                ends = _ends(formula, ends if continued else ()) if is_link else ()
            definitions = list(layout.definitions())
            is_long = step.follows and sum(map(len, displays + definitions)) > _MOST_OPEN_LINES
            if folding and is_long and not step.folded:
                blocks.append(_Block(sentence, [], [], False))
                sentence = ""
            blocks.append(_Block(sentence, displays, definitions, step.folded or is_long))
            # After a definition, the chain says again where it started.
            ends, interrupted = ends if displays and step.follows else (), bool(definitions)
            open_names = open_names if blocks[-1].folded else dict(printer.names)
        printer.names = open_names
        yield blocks


def _ends(formula: sp.Basic, earlier: tuple[sp.Basic, ...]) -> tuple[sp.Basic, ...]:
    """The sides from which a chain may go on."""
    if isinstance(formula, sp.Equality):
        return (*earlier, formula.lhs, formula.rhs)
    return (formula.rhs,) if formula.is_Relational else ()


def _paragraphs(block: _Block, display: str) -> Iterator[str]:
    def set_off(lines: Lines) -> str:
        rows = r" \\ &\quad ".join(lines)
        return display.format(rf"\begin{{aligned}} &{rows} \end{{aligned}}" if lines[1:] else rows)

    if block.sentence:
        yield block.sentence
    yield from map(set_off, block.displays)
    if block.definitions:
        yield "where"
        yield from map(set_off, block.definitions)


def _sentence(step: Step, words: Callable[[str], str], formula: Callable[[sp.Basic], str]) -> str:
    first, *rest = map(words, step.text.split("{}", len(step.inline)))
    return first + "".join(formula(x) + after for x, after in zip(step.inline, rest, strict=True))


class Typeset:
    """A result that prints as text, exports as LaTeX and renders as mathematics in Jupyter."""

    def _steps(self) -> Iterable[Step]:
        raise NotImplementedError

    def __str__(self) -> str:
        return steps_as_text(self._steps())

    def __repr__(self) -> str:
        # A notebook saves this text. A dataclass's own would list sets, in an order that varies.
        return str(self)

    def latex(self) -> str:
        """A LaTeX fragment; it needs amsmath."""
        return steps_as_latex(self._steps())

    def _repr_markdown_(self) -> str:
        return steps_as_markdown(self._steps())
