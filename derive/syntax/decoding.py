"""The text of a file, in whichever encoding an editor saved it."""

import codecs
import re
from pathlib import Path

from derive.errors import InputError, LimitError
from derive.syntax import limits

# UTF-32's marks come first, since one of them starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_text(path: Path) -> str:
    """The file's text, with plain line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    if len(content) > limits.FILE_BYTES:
        raise LimitError(f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes")
    text = _decoded(content)
    if "\0" in text.rstrip("\0"):
        raise InputError("this is not a text file; save it as plain text in UTF-8")
    # Old Windows tools end a file with Ctrl-Z.
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))


def _decoded(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "")
    if not encoding and 4 * content.count(0) > len(content):
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    # Well-formed UTF-8 elsewhere means a mixed file, which no one encoding reads correctly.
    # A whole word of accented letters is another code page's Cyrillic or Greek.
    is_western = not re.search(rb"[\xc0-\xff]{4}", content)
    if not encoding and is_western and content.decode("utf-8", "ignore").isascii():
        try:
            return content.decode("cp1252")
        except UnicodeDecodeError:
            pass
    raise InputError(f"line {line}: the text is not in one known encoding; save the file as UTF-8")
