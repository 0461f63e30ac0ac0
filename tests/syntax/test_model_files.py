"""A file gives the same model however it was saved or typed, or an error that shows the fix."""

import codecs
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import derive
from derive.syntax.documents import parse_document

CLEAN = """name = "Café"
infected = ["I"]

[parameters]
N = 100
beta = 0.5  # a day's contacts

[initial]
S = "N - 1"
I = 1

[[transitions]]
event = "S + I -> 2 I"
rate = "beta*S*I^2/N"
when = "S >= 1"
"""


@pytest.fixture
def load(tmp_path):
    def from_content(content):
        path = tmp_path / "model.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return replace(derive.load_model(path), source="")

    return from_content


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.replace("*S", "·S").replace("^2", "²").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "stray spaces": CLEAN.replace("\n", " \t\n  ").replace('= "', '=  " '),
    "non-breaking spaces": CLEAN.replace(" ", "\u00a0"),
    "letter case": CLEAN.replace("rate", "Rate").replace("[initial]", "[INITIAL]"),
    "quoted numbers": CLEAN.replace("100", '"100"').replace("0.5", '" 0.5 "'),
    "numbers that TOML lacks": CLEAN.replace("0.5", ".5").replace("100", "1×10²"),
    "pasted signs": CLEAN.replace("->", "→").replace(" - ", " − ").replace(">=", "≥"),
    "pasted rate": CLEAN.replace("beta*S*I^2", "β·S×I²"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_model(load, content):
    assert load(content) == load(CLEAN)


def test_a_greek_letter_can_be_a_bare_key(load):
    model = load(CLEAN.replace("beta", "β"))
    assert [symbol.name for symbol in model.parameters] == ["N", "β"]
    assert model.settings({"beta": 2}) == model.settings({"β": "2"})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5", "0,5", "line 6.*decimal comma.*0.5"),
        ("0.5", '"0,5"', "beta.*decimal comma.*0.5"),
        ("100", "1,000", "1.000.*1000"),
        ("beta*S*I^2", "beta S I", r"transition 1.*beta\*S\*I"),
        ('"N - 1"', "“N - 1”", 'line 9.*curly.*S = "N - 1"'),
        ('"N - 1"', "N - 1", 'line 9.*S = "N - 1"'),
        ('"N - 1"', '"N - 1', "line 9.*closing quotation mark"),
        ("beta*", "\\lambda*", "line 14.*backslash"),
        ("beta*", "\\beta*", "backslash"),
        ("rate =", "rates =", "unknown key 'rates'; did you mean 'rate'"),
        ("beta*", "bta*", "unknown name 'bta'; did you mean 'beta'"),
        ("I = 1", "I = 1\nI = 2", "line 11: I is given twice"),
        ("when", 'RATE = "1"\nwhen', "'rate' is given twice"),
        ("0.5", "nan", "beta.*not a finite number"),
        ("0.5", "1e999", "beta.*not finite"),
        ("[[transitions]]", "[transitions]", "double brackets"),
        ("2 I", "2 R", "unknown compartment 'R'"),
        ("infected", "format = 2\ninfected", "reads format 1"),
        (CLEAN, "# nothing\n", "empty"),
        ("0.5", "[" * 10_000, "limit"),
        ("0.5", "9" * 5000, "limit"),
        ("0.5", "9^9^9^9", "limit"),
        ("beta =", "a." * 5000 + "b =", "limit"),
        ("# a", "#" * 2_000_000, "limit"),
    ],
    ids=lambda text: text[:12],
)
def test_errors_name_the_file_the_place_and_the_fix(load, old, new, message):
    with pytest.raises(derive.InputError, match=f"(?s)model.toml: .*{message}"):
        load(CLEAN.replace(old, new))


def test_another_code_page_is_not_read_as_windows_1252(load):
    with pytest.raises(derive.InputError, match="UTF-8"):
        load(CLEAN.replace("Café", "модель").encode("cp1251"))


def test_a_file_of_two_encodings_is_not_guessed_at(load):
    with pytest.raises(derive.InputError, match="line 16.*UTF-8"):  # noqa: RUF043
        load(CLEAN.encode() + "# é".encode("cp1252"))


@given(st.text(max_size=40), st.integers(0, len(CLEAN)), st.integers(0, 6))
def test_any_edit_gives_tables_or_a_clear_error(text, at, dropped):
    try:
        assert isinstance(parse_document(CLEAN[:at] + text + CLEAN[at + dropped :]), dict)
    except derive.InputError as error:
        assert str(error).startswith("line")
