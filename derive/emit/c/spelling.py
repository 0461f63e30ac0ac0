"""How names, numbers, strings, comments and long lines are written in C."""

import math
import re
import textwrap

from derive.typeset import one_line

_WIDTH = 100
# What a header defines after its prefix.
_MACROS = ("H", "OK", "INVALID", "LIMIT", "INACCURATE", "NO_MEMORY")
_RESERVED_WORDS = """
    auto bool break case char const continue default do double else enum extern false float for goto
    if inline int long register restrict return short signed sizeof static struct switch true
    typedef union unsigned void volatile while asm typeof linux unix errno main NULL NAN INFINITY
    math_errhandling signgam
    call mark found_ finish_call fraction_and_exponent
    fail allocate release hand_over clamp floor_div floor_mod real_mod int_power min_int
    max_int min_float max_float random_uniform random_exponential Call Block Random jmp_buf
    sqrt cbrt exp exp2 expm1 log log2 log10 log1p pow fabs fma fmod floor ceil trunc rint round sin
    cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc tgamma lgamma hypot ldexp
    frexp copysign nextafter isfinite isinf isnan isnormal signbit llabs
"""
_LIBRARY_WORDS = """
    abort abs alloca atexit calloc div drem exit ffs finite fmax fmin free gamma index j0 j1 jn
    labs logb longjmp malloc memmove memset modf nan qsort rand random realloc remainder rindex
    scalb select setjmp significand system y0 y1 yn
    accept access advance alarm bind clock close connect kill link listen open pause raise read
    remove send signal sleep step time times truncate wait write
"""
_RESERVED = frozenset(_RESERVED_WORDS.split())
_LIBRARY = frozenset(_LIBRARY_WORDS.split())
# The standard's types, and our array types with their functions.
_RESERVED_FORM = re.compile(r"u?int\d+_t|size_t|(Flag|Byte|Int|Int32|Word|Float)(s|Grid|Tuple).*")
# The header's own includes define these, or the source needs them. It undefines any other macro.
_NEEDED_MACRO = re.compile(
    r"(U?INT(_LEAST|_FAST|PTR|MAX)?\d*|PTRDIFF|SIZE|WCHAR|WINT|SIG_ATOMIC)_(MIN|MAX|C|WIDTH)"
    r"|HUGE_VAL[FL]?"
)


def local_name(name: str, prefix: str = "") -> str:
    """A variable or a field. `prefix` is that of the header, whose macros it must avoid."""
    name = name.lstrip("_") or "unused"
    own_macros = [f"{prefix.upper()}_{word}" for word in _MACROS]
    is_macro = name.rstrip("_") in own_macros or _NEEDED_MACRO.fullmatch(name.rstrip("_"))
    return f"{name}_" if is_macro or name in _RESERVED or _RESERVED_FORM.fullmatch(name) else name


def constant_name(name: str) -> str:
    """In capitals alone it could be a macro of some system, as UNDERFLOW is on macOS."""
    return f"k_{name.lstrip('_')}"


def file_scope_name(name: str) -> str:
    name = local_name(name)
    return f"{name}_" if name in _LIBRARY else name


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def number(value: float) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        wrapper = "" if abs(value) < 2**31 else "INT64_C" if value < 2**63 else "UINT64_C"
        return f"{wrapper}({value})" if wrapper else str(value)
    if math.isfinite(value):
        return repr(value)
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


def string(text: str) -> str:
    """Octal escapes leave no quote, line break or trigraph in the literal."""
    plain = [32 <= byte < 127 and chr(byte) not in '"\\?' for byte in text.encode()]
    pieces = [chr(b) if ok else f"\\{b:03o}" for b, ok in zip(text.encode(), plain, strict=True)]
    return f'"{"".join(pieces)}"'


def comment(text: str, indent: int = 0) -> list[str]:
    """Any text as the lines of one comment, which nothing in the text can end."""
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)|(?<=\\)$", " ", text)
    lines = [
        part.removesuffix("\\")
        for line in text.split("\n")
        for part in textwrap.wrap(one_line(line), _WIDTH - 3 - indent) or [""]
    ]
    if len(lines) == 1 and len(lines[0]) + indent + 6 <= _WIDTH:
        return [f"/* {lines[0]} */"]
    return [f"/* {lines[0]}", *(f" * {line}".rstrip() for line in lines[1:]), " */"]


def wrapped(source: str) -> str:
    """Break long lines of code at their outermost comma or operator."""
    return "\n".join(part for line in source.split("\n") for part in _broken(line))


def _broken(line: str) -> list[str]:
    indent = " " * (len(line) - len(line.lstrip()) + 8)
    if line.lstrip().startswith(("/*", "* ", "#")):
        return [line]
    lines = []
    while len(line) > _WIDTH and (cut := _best_cut(line, len(indent) + 16)):
        lines.append(line[:cut])
        line = indent + line[cut + 1 :]
    return [*lines, line]


def _best_cut(line: str, least: int) -> int:
    cuts, depth, quoted = [], 0, False
    for at, character in enumerate(line[: _WIDTH + 1]):
        quoted ^= character == '"'
        if not quoted:
            depth += (character in "([{") - (character in ")]}")
            after_comma = line[at - 1] in ",;"
            if (
                character == " "
                and at > least
                and re.match(r"[,;] | [-+*/?:&|]+ ", line[at - after_comma :])
            ):
                cuts.append((at >= _WIDTH // 2, -depth, line[at + 1] not in "*/", at))
    return max(cuts)[-1] if cuts else 0
