"""An estimate of the width of displayed LaTeX, in em, for the commands that our printer uses."""

import re
from functools import lru_cache

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_RELATIONS = {"=", "<", ">", r"\leq", r"\geq", r"\le", r"\ge", r"\neq", r"\to", r"\sim", r"\in"}
_BINARY = {"+", "-", r"\times", r"\cdot", r"\wedge", r"\vee"}
_FONTS = {r"\mathit", r"\mathrm", r"\mathbb", r"\mathbf", r"\operatorname", r"\text", r"\hat"}
_WORDS = {r"\exp", r"\log", r"\min", r"\max", r"\sin", r"\cos", r"\det"}
_WITH_LIMITS = {r"\sum": 1.6, r"\prod": 1.45, r"\lim": 1.55}
_WIDTHS = {
    **dict.fromkeys(["(", ")", "[", "]", "|", "!", ",", ".", "i", "j", "l", "t"], 0.42),
    **dict.fromkeys(["m", "M", "N", "W", r"\dots", r"\infty", r"\quad", r"\int", "&"], 1.05),
    **dict.fromkeys([r"\left", r"\right", r"\,"], 0.17),
    **dict.fromkeys([r"\limits", r"\displaystyle"], 0.0),
    r"\sqrt": 1.0,
}
_SCRIPT = 0.72


@lru_cache(maxsize=4096)
def ems(latex: str) -> float:
    return _row(_TOKEN.findall(latex)[::-1], 1.0)


def _row(tokens: list[str], scale: float) -> float:
    """Takes tokens from the end of the list, up to a closing brace. Lines stand one on another."""
    widest = width = 0.0
    while tokens and (token := tokens.pop()) != "}":
        if token == r"\end":
            _argument(tokens, scale)
            break
        if token == "\\\\":
            widest, width = max(widest, width), 0.0
            continue
        own = _atom(token, tokens, scale)
        while tokens and tokens[-1] == r"\limits":
            tokens.pop()
        scripts = 0.0
        while tokens and tokens[-1] in "^_":
            tokens.pop()
            scripts = max(scripts, _argument(tokens, max(scale * _SCRIPT, 0.5)))
        width += max(own, scripts + 0.17) if token in _WITH_LIMITS else own + scripts
    return max(widest, width)


def _argument(tokens: list[str], scale: float) -> float:
    return _atom(tokens.pop(), tokens, scale) if tokens else 0.0


def _atom(token: str, tokens: list[str], scale: float) -> float:
    if token == "{":
        return _row(tokens, scale)
    if token in (r"\frac", r"\binom"):
        bar = max(_argument(tokens, scale), _argument(tokens, scale))
        return bar + scale * (0.25 if token == r"\frac" else 1.5)
    if token == r"\begin":
        _argument(tokens, scale)
        return _row(tokens, scale) + 1.5 * scale
    if token in _FONTS or token == r"\substack":
        return _argument(tokens, scale)
    if token in _RELATIONS or token in _BINARY:
        spaces = 0.0 if scale < 1 else 0.56 if token in _RELATIONS else 0.45
        return scale * (0.78 + spaces)
    if token in _WORDS:
        return 1.8 * scale
    return scale * _WITH_LIMITS.get(token, _WIDTHS.get(token, 0.78 if token.isupper() else 0.54))
